"""Finds the broker, and keeps a connection to it for as long as it takes."""

import asyncio
import logging
import math
import os
import socket
import ssl
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from typing import Any, NoReturn
from urllib.parse import unquote, urlsplit

import aiomqtt

from config.errors import InputError, Problem

USER_VARIABLE = "HUMPCTL_MQTT_USER"
PASSWORD_VARIABLE = "HUMPCTL_MQTT_PASSWORD"
CA_VARIABLE = "HUMPCTL_MQTT_CA_FILE"

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_KEEPALIVE_S = 5
_RETRY_S = 1.0
_MAX_INCOMING = 10_000
# The reason codes of MQTT 5, into which paho also translates those of 3.1.1.
_WRONG_VERSION = 132
_NOT_AUTHORISED = (134, 135)

# The libraries log what we report in our own words.
_QUIET = logging.Logger("mqtt")
_QUIET.disabled = True

Report = Callable[[str | None], None]
"""Is told what is wrong with the broker, or None when it is well again."""


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    tls: ssl.SSLContext | None = None
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    patience_s: float = 3.0
    """How long it may take to answer."""
    may_speak_5: bool = True

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"


def parse_broker(url: str) -> Broker:
    """Takes `mqtt[s]://[user@]host[:port]`. No error repeats it, lest it hold a password."""
    try:
        parts = urlsplit(url.strip() if "://" in url else f"mqtt://{url.strip()}")
        port, host = parts.port, parts.hostname or ""
        host.encode("idna")
    except ValueError:
        _refuse("has no valid host and port")
    if parts.password is not None:
        cure = f"Put it in {PASSWORD_VARIABLE}, where other users cannot see it."
        _refuse("holds a password", cure)
    if parts.scheme not in _PORTS or not host or port == 0 or parts.path.strip("/") or parts.query:
        _refuse("is not the address of a broker")
    user = unquote(parts.username or "") or os.environ.get(USER_VARIABLE) or None
    password = os.environ.get(PASSWORD_VARIABLE) or None
    tls = _tls_context() if parts.scheme == "mqtts" else None
    return Broker(host, port or _PORTS[parts.scheme], tls, user, password)


def _refuse(
    fault: str, cure: str = "Write it as mqtt://host:1883 or mqtts://user@host."
) -> NoReturn:
    raise InputError(Problem("--mqtt", "", fault, cure)) from None


def _tls_context() -> ssl.SSLContext:
    file = os.environ.get(CA_VARIABLE) or None
    try:
        return ssl.create_default_context(cafile=file)
    except OSError as error:
        fault = f"cannot be read ({error.strerror})"
        cure = "Name a PEM file with the certificate that signed the broker's."
        raise InputError(Problem(CA_VARIABLE, str(file), fault, cure)) from None


class Client(aiomqtt.Client):
    _opening, _abandoned = True, False

    def abandon(self) -> None:
        """Drops the connection without a word, which fires the will.

        aiomqtt can only say goodbye and wait, and leaves a socket open after a failed connect.
        """
        if self._disconnected.done():
            self._disconnected.exception()
        else:
            self._disconnected.set_result(None)
        self._connected.cancel()
        self._abandoned = True
        if not self._opening:
            self._client._sock_close()
            if self._misc_task:
                self._misc_task.cancel()

    def _client_connect(self) -> None:
        """This runs on a thread, which may get its socket long after we have given up."""
        try:
            super()._client_connect()
        finally:
            self._loop.call_soon_threadsafe(self._end_opening)

    def _end_opening(self) -> None:
        self._opening = False
        if self._abandoned:
            self.abandon()

    def _on_socket_register_write(self, client: Any, userdata: Any, sock: Any) -> None:
        """As aiomqtt's, which would also watch a socket that has closed in the meantime."""

        def write() -> None:
            try:
                client.loop_write()
            except OSError:
                self.abandon()

        def watch() -> None:
            if sock.fileno() >= 0:
                self._loop.add_writer(sock.fileno(), write)

        self._loop.call_soon_threadsafe(watch)


class Connection:
    """Each attempt has a new client: an old one would keep what it could not send."""

    def __init__(self, broker: Broker, name: str, report: Report, wants_5: bool = False) -> None:
        self.trouble: str | None = None
        self.speaks_5 = self._version_in_doubt = wants_5 and broker.may_speak_5
        self._broker, self._name, self._report = broker, name, report

    async def keep(
        self, serve: Callable[[Client], Awaitable[None]], will: Callable[[], aiomqtt.Will] | None
    ) -> None:
        """Serves one connection after another, until `serve` returns."""
        while True:
            client, connected_s = self._client(will and will()), math.inf
            try:
                async with asyncio.timeout(self._broker.patience_s):
                    await client.__aenter__()
                connected_s, self._version_in_doubt = time.monotonic(), False
                await serve(client)
                async with asyncio.timeout(self._broker.patience_s):
                    await client.__aexit__(None, None, None)
                return
            except Exception as error:  # Whatever goes wrong here, control goes on.
                failure = error
            finally:
                client.abandon()
            # A broker that knows only 3.1.1 may say so, or may say nothing at all.
            refused = _code(failure) == _WRONG_VERSION
            if self._version_in_doubt and (refused or isinstance(failure, TimeoutError)):
                self.speaks_5 = not self.speaks_5
            # A connection that had worked for a while gets one quiet retry.
            if time.monotonic() - connected_s < 2 * self._broker.patience_s:
                self._set_trouble(f"{self._broker} {_explain(failure)}")
                await asyncio.sleep(_RETRY_S)

    def answered(self) -> None:
        self._set_trouble(None)

    def _set_trouble(self, trouble: str | None) -> None:
        if trouble != self.trouble:
            self.trouble = trouble
            self._report(trouble)

    def _client(self, will: aiomqtt.Will | None) -> Client:
        broker, versions = self._broker, aiomqtt.ProtocolVersion
        return Client(
            broker.host,
            broker.port,
            username=broker.user,
            password=broker.password,
            tls_context=broker.tls,
            identifier=self._name,
            protocol=versions.V5 if self.speaks_5 else versions.V311,
            will=will,
            keepalive=_KEEPALIVE_S,
            # aiomqtt's own time-outs use wait_for, which can swallow a cancellation.
            timeout=math.inf,
            max_queued_incoming_messages=_MAX_INCOMING,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
            logger=_QUIET,
        )


def _code(error: Exception) -> object:
    return getattr(getattr(error, "rc", None), "value", None)


def _explain(error: Exception) -> str:
    while isinstance(error, ExceptionGroup):
        error = error.exceptions[0]
    if isinstance(error, TimeoutError):
        return "does not answer"
    if _code(error) in _NOT_AUTHORISED:
        return f"refuses the user or password; see {USER_VARIABLE} and {PASSWORD_VARIABLE}"
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        return f"has a certificate that is not trusted for this host; see {CA_VARIABLE}"
    if str(error).startswith("Disconnected"):
        return "has closed the connection"
    return f"cannot be reached ({error})"
