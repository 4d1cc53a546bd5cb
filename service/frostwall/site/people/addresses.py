"""Phone numbers and mail addresses as people write them."""

import re
import unicodedata
from typing import Annotated, TypeVar
from urllib.parse import quote

from pydantic import AfterValidator, BaseModel, SecretStr

MAIL_SERVER = '"mailtos://USER:${MAIL_PASSWORD}@smtp.example.org?from=frostwall@example.org"'
_MAIL_ADDRESS = re.compile(r"(?i:mailto:)?([\w.%+'-]+@[\w-]+(?:\.[\w-]+)+)")
_PHONE = re.compile(r"\(?\+?[\d ()./‐-―-]{3,30}", re.ASCII)

Addressed = TypeVar("Addressed", bound=BaseModel)


def mail_address(text: str) -> str | None:
    """The address, if `text` is nothing else than one."""
    match = _MAIL_ADDRESS.fullmatch(text.strip())
    return match[1] if match else None


def is_phone_number(text: str) -> bool:
    return bool(_PHONE.fullmatch(text.strip())) and 3 <= sum(map(str.isdigit, text)) <= 20


def dialled(phone: str) -> str:
    """What a phone dials for this number. The (0) of +49 (0)170 is only for callers inside the country."""
    return re.sub(r"[^+\d]", "", phone.replace("(0)", "") if phone.startswith(("+", "00")) else phone)


def through(server: SecretStr | None, entry: Addressed) -> Addressed:
    """`entry` with the mail server's URL as its `url`, if that is a plain mail address."""
    address = mail_address(dict(entry)["url"].get_secret_value())
    if not (server and address):
        return entry
    url = server.get_secret_value().strip()
    to = f"{'&' if '?' in url else '?'}to={quote(address, safe='@')}"
    return entry.model_copy(update={"url": SecretStr(url + to)})


def _phone(text: str) -> str:
    # A number copied from a phone's contacts comes with invisible marks of direction.
    text = "".join(char for char in unicodedata.normalize("NFKC", text) if unicodedata.category(char) != "Cf")
    if not is_phone_number(text) and "${" not in text:
        raise ValueError("this is not a phone number; write it like +49 170 1234567")
    return text.strip()


def _mail_server(url: SecretStr) -> SecretStr:
    text = url.get_secret_value().strip()
    if not re.match(r"mailtos?://|\$\{", text, re.IGNORECASE):
        raise ValueError(f"give the server that sends mail, like {MAIL_SERVER}")
    if re.search(r"[?&]to=|://[^?]*@[^?/]*/[^?]", text):
        raise ValueError("this recipient would get everybody's mail; name the server alone")
    return url


Phone = Annotated[str, AfterValidator(_phone)]
MailServer = Annotated[SecretStr, AfterValidator(_mail_server)]
