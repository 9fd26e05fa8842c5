"""How the service is run."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from ipaddress import ip_address

from reldb.domain.errors import InputError


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


@dataclass(frozen=True, kw_only=True)
class Settings:
    host: str
    port: int
    token: str | None = field(repr=False)
    allowed_hosts: Sequence[str]
    read_only: bool
    max_upload_bytes: int
    max_rows: int
    max_seconds: float

    def __post_init__(self) -> None:
        if self.token is None and not is_loopback(self.host):
            raise InputError(
                f"Listening on {self.host or 'all addresses'} lets others in, so it needs a "
                "token. Set RELDB_TOKEN, or give --token."
            )
