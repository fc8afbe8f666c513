"""The live page. It knows only what MQTT tells it.

broker → feed → mirror → server → WebSocket → page/
"""
