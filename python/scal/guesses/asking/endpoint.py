"""Where a language model's server is, and the key for it."""

import os
from dataclasses import dataclass, field
from ipaddress import ip_address
from typing import Self
from urllib.parse import urlsplit

from scal._text import printable

KEY_VARIABLE, OPENAI_KEY_VARIABLE = "SCAL_API_KEY", "OPENAI_API_KEY"
_ROUTE = "/chat/completions"
_MOST_QUOTED = 300


@dataclass(frozen=True)
class Endpoint:
    """A checked address. As text it has no query, where some services take a key.

    Attributes
    ----------
    variable : the environment's variable that gave the `key`, if any did.
    """

    url: str = field(repr=False)
    is_local: bool
    variable: str | None
    key: str = field(repr=False)

    @classmethod
    def of(cls, url: str) -> Self:
        """`url` is the server's root, its /v1, or the whole route."""
        try:
            parts = urlsplit(url.strip())
            host, _ = parts.hostname, parts.port
        except ValueError:
            host = None
        if not host or parts.scheme not in ("http", "https") or printable(url) != url:
            raise ValueError("the URL must be like http://localhost:8080 or https://example.com/v1")
        if "@" in parts.netloc:
            raise ValueError(f"take the user and password out of the URL, and set {KEY_VARIABLE}")
        path = (parts.path.rstrip("/") or "/v1").removesuffix(_ROUTE) + _ROUTE
        is_local = _is_loopback(host)
        # OpenAI's key is often set for good, and must not go to just any service.
        variables = [KEY_VARIABLE] + [OPENAI_KEY_VARIABLE] * (is_local or host == "api.openai.com")
        variable = next((name for name in variables if os.environ.get(name, "").strip()), None)
        key = os.environ[variable].strip() if variable else ""
        if not (key.isascii() and key.isprintable()):
            raise ValueError(f"{variable} holds characters that no key has")
        return cls(parts._replace(path=path, fragment="").geturl(), is_local, variable, key)

    def __str__(self) -> str:
        return self.url.partition("?")[0]

    @property
    def described(self) -> str:
        if self.is_local:
            return f"{self}, on this machine"
        return f"{self}, off this machine" + (" and unencrypted" * self.url.startswith("http:"))

    def quoted(self, text: object) -> str:
        """What a server or a library said, in one short line and without the key."""
        line = " ".join(str(text).split())
        for secret in filter(None, (self.key, self.url.partition("?")[2])):
            line = line.replace(secret, "…")
        return printable(line[:_MOST_QUOTED])


def _is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
