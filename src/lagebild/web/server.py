"""Starting the server."""

import ipaddress
import re
import socket
import sys
import webbrowser
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from threading import Event, Thread

import uvicorn

from lagebild.core.runtime import workers
from lagebild.core.runtime.errors import InputError, Message
from lagebild.core.runtime.process_pool import ProcessPool
from lagebild.present.charts import script
from lagebild.web import warm_up
from lagebild.web.app import create
from lagebild.web.guard import LOCAL_NAMES, Access
from lagebild.web.state import State

_SHORTEST_PASSWORD = 8


@dataclass(frozen=True)
class Address:
    """Where the server listens, and under which names and path others reach it."""

    host: str
    port: int
    names: Sequence[str] = ()  # further ones under which it is reached
    prefix: str = ""


def run(
    state: State,
    address: Address,
    password: str | None,
    open_browser: bool,
    say: Callable[[Message], None],
) -> None:
    """Serve until the process is interrupted.

    Args:
        state: The data to show.
        address: Where to listen.
        password: What visitors must give, if anything.
        open_browser: Open the first page.
        say: Is given the message with the address.
    """
    access = _access(address, password, is_open_to_read=state.read_only)
    state.data()  # a wrong workspace or disease ends the command, instead of failing each page
    listener = _listen(address.host, address.port)
    url = f"http://{_in_url(address.host)}:{listener.getsockname()[1]}{access.prefix}/"
    en = f"The dashboard is at {url} (Ctrl+C ends it)."
    say(Message(en, f"Das Dashboard läuft auf {url} (Ende mit Strg+C)."))
    # A page takes the interpreter hundreds of times, and would wait 5 ms for a job each time.
    sys.setswitchinterval(1e-3)
    app = create(state, access)
    workers.Workers.process_pool = ProcessPool()
    Thread(target=script.bundle, daemon=True).start()
    warming = (state, app.state.update, app.state.jobs)
    Thread(target=warm_up.keep_warm, args=warming, daemon=True).start()
    ended = Event()
    Thread(target=app.state.update.keep_fresh, args=[state, ended], daemon=True).start()
    if open_browser:
        Thread(target=webbrowser.open, args=[url], daemon=True).start()
    try:
        # Clients and proxies must give up an idle connection first, or a request meets a reset.
        config = uvicorn.Config(app, log_level="warning", timeout_keep_alive=120)
        uvicorn.Server(config).run([listener])
    finally:
        ended.set()
        app.state.update.cancel()
        app.state.jobs.cancel_all()
        workers.Workers.process_pool = None


def _access(address: Address, password: str | None, *, is_open_to_read: bool) -> Access:
    is_local = _is_loopback(address.host)
    if (address.names or not is_local) and password is None and not is_open_to_read:
        raise InputError(
            "Others could reach this server and change its data. Give a password with "
            "`password_file=` or LAGEBILD_PASSWORD, or start it with `read_only=True`.",
            "Andere könnten diesen Server erreichen und seine Daten ändern. Nennen Sie ein "
            "Passwort mit `password_file=` oder LAGEBILD_PASSWORD oder nutzen Sie "
            "`read_only=True`.",
        )
    if password is not None and len(password) < _SHORTEST_PASSWORD:
        raise InputError(
            f"The password is too short. Choose one of {_SHORTEST_PASSWORD} characters or more.",
            f"Das Passwort ist zu kurz. Wählen Sie mindestens {_SHORTEST_PASSWORD} Zeichen.",
        )
    prefix = f"/{address.prefix.strip('/')}".rstrip("/")
    if not re.fullmatch(r"(/[\w~-][\w.~-]*)*", prefix, re.ASCII):
        raise InputError(
            f'`prefix="{address.prefix}"` is no path. Give one such as /lagebild.',
            f'`prefix="{address.prefix}"` ist kein Pfad. Nennen Sie einen wie /lagebild.',
        )
    names = {_in_url(address.host), *address.names, *([] if is_local else [socket.gethostname()])}
    return Access(LOCAL_NAMES | {name.lower() for name in names}, not is_local, password, prefix)


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _in_url(host: str) -> str:
    return f"[{host}]" if ":" in host else host


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise InputError(
            f"lagebild cannot listen on {host}:{port} ({error.strerror}). If it is not running "
            "there already, choose another `port=` or `host=`.",
            f"lagebild kann {host}:{port} nicht öffnen ({error.strerror}). Falls es dort nicht "
            "schon läuft, wählen Sie einen anderen `port=` oder `host=`.",
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each reply waits 40 ms
    return listener
