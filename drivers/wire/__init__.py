"""The wire protocol of docs/protocol.md, without I/O: bytes and a time in, bytes and messages out.

From the bottom up: `framing` finds checked packets in a stream, `frames` reads their headers,
`records` the events and commands within, and `sequence` sees that none is lost. `ControllerEnd`
and `FieldEnd` are the two ends of a session.
"""
