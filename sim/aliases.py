"""Understanding the commands that a bench file spells in its own way."""

import re
from collections.abc import Mapping

_FIELD = re.compile(r"\{(\w+)\}")


class Aliases:
    """Each spelling, and the usual one, may be several lines joined with "|" and hold `{fields}`.

    The line with the value, or else the last, stands for the usual command, and the others are taken without
    effect. A query for which the twin has nothing is answered as `*TST?` is, with 0.
    """

    def __init__(self, usual_by_own: Mapping[str, str]) -> None:
        self._meant: list[tuple[re.Pattern[str], list[str], str]] = []
        ignored = []
        for own, usual in usual_by_own.items():
            if "{value}" in usual and "{value}" not in own:
                continue  # not a respelling: the twin must know it as it stands
            lines = own.split("|")
            main = next((line for line in lines if "{value}" in line), lines[-1])
            self._meant.append(
                (_pattern(main), _FIELD.findall(main), usual or ("*TST?" if "?" in main else " "))
            )
            ignored += [_pattern(line) for line in lines if line != main]
        self._meant += [(pattern, [], " ") for pattern in ignored]

    def usual(self, messages: list[bytes]) -> list[bytes]:
        translated = "|".join(self._translate(message.decode("latin-1")) for message in messages)
        return [line.encode("latin-1") for line in translated.split("|") if line]

    def _translate(self, message: str) -> str:
        for pattern, names, usual in self._meant:
            if match := pattern.fullmatch(message):
                fields = dict(zip(names, match.groups(), strict=False))
                return _FIELD.sub(lambda field: fields.get(field[1], "1"), usual)  # noqa: B023
        return message


def _pattern(line: str) -> re.Pattern[str]:
    return re.compile("(.*?)".join(map(re.escape, _FIELD.split(line)[::2])), re.IGNORECASE)
