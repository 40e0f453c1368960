"""Horizons' output as its mail service delivers it: encoded, in numbered parts, or quoted."""

import email
import email.policy
import re

from studyrunner.errors import FormatError

_ENCODING = re.compile(r"(?im)^Content-Transfer-Encoding:")
_MAILBOX_SEPARATOR = re.compile(r"(?m)^From \S+ .*\d\d:\d\d.*\n")
_QUOTE_MARKS = re.compile(r"(?m)^(?:> ?)+")
_PART = re.compile(
    r"(?m)^(?:.*Automated mail xmit.*\n)?\++ *\(part +(\d{1,6}) +of +(\d{1,6})\) *\++ *\n"
)
_NEXT_HEADERS = re.compile(r"(?m)^(?:From|To|Date|Subject|Received|Return-Path|Delivered-To): ")


def is_encoded(text: str) -> bool:
    """Whether the text is a saved message, with a mail's headers and a transfer encoding."""
    return bool(re.match(r"From |[\w-]+: ", text) and _ENCODING.search(text))


def unwrap(text: str) -> str:
    """The text as Horizons wrote it. Text that was never mailed comes back unchanged."""
    if is_encoded(text):
        text = "\n".join(map(_body, filter(None, _MAILBOX_SEPARATOR.split(text))))
    return _join_parts(_QUOTE_MARKS.sub("", text))


def _body(source: str) -> str:
    message = email.message_from_bytes(source.encode(), policy=email.policy.default)
    parts = [part for part in message.walk() if part.get_content_type() == "text/plain"]
    if not parts:
        raise FormatError("it is a mail with no plain text. Save Horizons' output as text")
    content = b"\n".join(bytes(part.get_payload(decode=True)) for part in parts)  # type: ignore[arg-type]
    return content.decode(errors="replace").replace("\r\n", "\n")


def _join_parts(text: str) -> str:
    _, *pieces = _PART.split(text)
    if not pieces or (count := int(pieces[1])) == 1:
        return text
    parts = dict(zip(map(int, pieces[::3]), pieces[2::3], strict=True))
    if sorted(map(int, pieces[::3])) != list(range(1, min(count, len(pieces)) + 1)):
        raise FormatError(
            f"Horizons mailed it in {count} parts, and it has only part "
            f"{', '.join(pieces[::3][:10])}. Save each part once, all in one file"
        )
    return "".join(_NEXT_HEADERS.split(parts[number])[0] for number in sorted(parts))
