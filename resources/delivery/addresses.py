"""An address is a secret: fill it from the environment, and keep it out of what is shown."""

import json
import os
import re
from base64 import b64encode
from urllib.parse import quote, quote_plus, unquote

from pydantic import SecretStr

from energy_pipeline.config.operation import VARIABLE

_SHOWN = 200
_HIDDEN = "***"
# A shorter piece is hidden only as a whole word, or no sentence would be left.
_HIDDEN_ANYWHERE = 6


def unset_variables(address: SecretStr) -> list[str]:
    names = dict.fromkeys(VARIABLE.findall(address.get_secret_value()))
    return [name for name in names if not os.environ.get(name, "").strip()]


def filled(address: SecretStr) -> str:
    """With each `${NAME}` replaced. A password may hold any sign, so it is encoded."""

    def value(found: re.Match[str]) -> str:
        text, before, after = os.environ[found[1]].strip(), found.start() - 1, found.end()
        is_password = found.string[before:].startswith(":") and found.string[after:].startswith("@")
        is_password |= found.string[: found.start()].endswith(("pass=", "password="))
        return quote(text, safe="") if is_password else text

    return VARIABLE.sub(value, address.get_secret_value().strip())


def without_secrets(words: str, address: str) -> str:
    """A short line of a server's words. Any piece of the address may be the secret one."""
    for piece in sorted(_spellings(address), key=len, reverse=True):
        pattern = re.escape(piece)
        whole = pattern if len(piece) >= _HIDDEN_ANYWHERE else rf"(?<!\w){pattern}(?!\w)"
        words = re.sub(whole, _HIDDEN, words, flags=re.IGNORECASE)
    line = " ".join("".join(c if c.isprintable() else " " for c in words).split())
    return line if len(line) <= _SHOWN else f"{line[:_SHOWN]}…"


def _spellings(address: str) -> set[str]:
    rest = address.partition("://")[2] or address
    values = re.sub(r"[?&][^=&]*=", "/", rest)
    pieces = {*re.split(r"[/:@?&#,]", values), *re.split("/", values)}
    pieces |= {unquote(piece) for piece in pieces}
    login = unquote(rest.partition("@")[0]) if "@" in rest else ""
    # As a login goes to an HTTP server, and to a mail server.
    logins = {login, login.partition(":")[2], "\0" + login.replace(":", "\0", 1)} if login else ()
    return {
        *(b64encode(text.encode()).decode() for text in logins),
        *pieces,
        *(quote(piece, safe="") for piece in pieces),
        *map(quote_plus, pieces),
        *(json.dumps(piece)[1:-1] for piece in pieces),
        *(repr(piece.encode())[2:-1] for piece in pieces),
    } - {""}
