"""Bytes to text."""

import codecs
import re

from bcpbio._common.errors import InputError
from bcpbio._io.parsed import Context

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FILES = (
    (rb"\xd0\xcf\x11\xe0", "an old or encrypted Excel workbook. Save it as .xlsx without a password"),
    (rb"\x28\xb5\x2f\xfd", "compressed with Zstandard. Unpack it first"),
    (rb"(?s).{257}ustar[\x00 ]", "a tar archive. Unpack it and name the file to read"),
    (rb"(?i)\s*<(!doctype|html|\?xml)", "a web page or XML, as a failed download leaves. Download the raw file"),
    (rb"version https://git-lfs", "a Git LFS pointer. Fetch the file that it stands for"),
    (rb"[>@][^\n]*\n[ACGTUNacgtun]{20}", "a file of sequences. Give the table of abundances made from it"),
    (rb"%PDF|\x89PNG|PAR1|ARROW1", "not in a format that can be read. Save the table as .tsv, .csv or .xlsx"),
)
UNDECODED = "\ufdd0"  # a code point that no text holds
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
_WESTERN_SIGNS = "\xa0°±²³µ·©®€£§\u2013\u2014\u2018\u2019“”…\xd7"


def decode(content: bytes, name: str, context: Context, *, lenient: bool = False) -> str:
    """The text of a file, with "\\n" as its only line ending. If `lenient`, doubtful bytes become UNDECODED."""
    encoding = _unicode_encoding(content)
    if encoding is None:
        _refuse_other_files(content[:2048], name)
        content = content.removeprefix(codecs.BOM_UTF8)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{name} starts as {encoding.upper()} but is cut short. Export it again.") from error
        text = _decode_legacy(content, name, context, lenient)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _unicode_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    if re.match(rb"(?:[\t-~]\x00){8}", content):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(?:\x00[\t-~]){8}", content) else None


def _refuse_other_files(start: bytes, name: str) -> None:
    for signature, description in _OTHER_FILES:
        if re.match(signature, start):
            raise InputError(f"{name} is {description}.")
    if len(re.findall(rb"[\x00-\x08\x0e-\x1a]", start)) > len(start) / 20:
        raise InputError(f"{name} is neither text nor a known format. Save the table as .tsv, .csv or .xlsx.")


def _decode_legacy(content: bytes, name: str, context: Context, lenient: bool) -> str:
    """No file names its code page, so only text that plainly reads as Western European is taken without asking."""
    if context.encoding:
        try:
            return content.decode(context.encoding)
        except UnicodeError as error:
            raise InputError(f"{name} is not in the encoding '{context.encoding}'. Save it as UTF-8.") from error
    text = content.decode("utf-8", "surrogateescape")
    if lenient:
        text = _STRAY_BYTES.sub(lambda run: run[0] if _reads_as_western(run) else UNDECODED, text)
        if not _STRAY_BYTES.search(text):
            return text
    for run in _STRAY_BYTES.finditer(text):
        if not _reads_as_western(run):
            line = len(text[: run.end()].splitlines())
            raise InputError(
                f"Line {line} of {name} is not UTF-8, and its encoding cannot be told. Save the file as UTF-8, or "
                "set encoding= to its code page, such as 'cp1252', 'cp1251', 'gbk' or 'cp932'."
            )
    text = _STRAY_BYTES.sub(_as_western, text)
    example = re.findall(rf"\w{{0,20}}[^\x00-\x7f{UNDECODED}]\w{{0,20}}", text)[0]
    context.notes.append(
        f"{name} is not UTF-8 and was read as Western European (cp1252), which gives '{example}'. "
        "If that is misspelled, set encoding=."
    )
    return text


def _as_western(run: re.Match[str]) -> str:
    return run[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _reads_as_western(run: re.Match[str]) -> bool:
    """Western accents come one or two at a time inside Latin words; other scripts come as whole words."""
    letters = [character for character in _as_western(run) if character not in _WESTERN_SIGNS]
    if len(run[0]) > 2 or not all("À" <= letter <= "ÿ" or letter in "œŒšŠžŽ" for letter in letters):
        return False
    neighbours = run.string[max(run.start() - 1, 0) : run.end() + 1]
    return not letters or letters == ["à"] or re.search("[A-Za-z]", neighbours) is not None
