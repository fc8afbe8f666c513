from tests.support.mqtt import mosquitto, simulate  # noqa: F401
