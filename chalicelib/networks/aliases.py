"""How aliases compare. It has no I/O, because the command line's import uses it too."""

import unicodedata

_SEPARATORS = frozenset(":._/")


def comparable(alias: str, *, ignore_case: bool, ignore_separators: bool) -> str:
    """An accent equals itself however composed."""
    folded = unicodedata.normalize("NFD", alias)
    if ignore_case:
        folded = folded.casefold()
    if ignore_separators:
        folded = "".join(character for character in folded if not _separates(character))
    return unicodedata.normalize("NFC", folded)


def _separates(character: str) -> bool:
    is_dash = unicodedata.category(character) == "Pd"
    return is_dash or character.isspace() or character in _SEPARATORS
