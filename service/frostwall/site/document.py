"""YAML text as plain data that remembers its lines, with `${NAME}` filled in."""

import os
import re
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from frostwall.errors import BadInput
from frostwall.site.fields import Location

MAX_DEPTH = 20
MAX_VALUES = 1_000_000  # counted with aliases expanded
_VARIABLE = re.compile(r"\$\{([A-Za-z_]\w*)\}")
_SIGNED_NUMBER = re.compile(r"[−–‐‑]\d+(\.\d+)?")
# Stand-ins for the braces of ${NAME}, which YAML would otherwise read as a mapping inside [...] or {...}.
_HIDE, _SHOW = str.maketrans("{}", "\ue000\ue001"), str.maketrans("\ue000\ue001", "{}")
_SPACES = str.maketrans("\u00a0\u202f\u2007", "   ", "\u200b\ufeff")


class Document:
    """Scalars stay text, so `id: 1.10` and `password: 007` keep their spelling; the schema makes numbers."""

    def __init__(self, text: str, name: str, *, secrets: bool) -> None:
        self._name = name
        self._need_secrets = secrets
        self._secrets: dict[str, str] = {}
        self._lines: dict[Location, int] = {(): 1}
        root = self._compose(text)
        if not isinstance(root, MappingNode):
            raise BadInput(self.message(1, "this is not a site file; `frostwall init DIR` writes one"))
        self._count(root, 0, {})
        self.data: dict[str, Any] = self._plain(root, ())

    def line_of(self, location: Location) -> int:
        while location not in self._lines:
            location = location[:-1]
        return self._lines[location]

    def message(self, line: int, text: str) -> str:
        for name, secret in self._secrets.items():
            if len(secret) > 3:
                text = text.replace(secret, f"${{{name}}}")
        return f"{self._name}:{line}: {text}"

    def _compose(self, text: str) -> Node | None:
        self._refuse_endless_brackets(text)
        text = _VARIABLE.sub(lambda match: match[0].translate(_HIDE), text.translate(_SPACES))
        try:
            root: Node | None = YAML(typ="safe", pure=True).compose(text)
        except MarkedYAMLError as error:
            mark = error.context_mark if "flow" in (error.context or "") else None
            line = (mark or error.problem_mark or error.context_mark).line + 1
            remedy = "check the brackets, quotes and indentation here"
            if "'\\t'" in (error.problem or ""):
                remedy = "indent with spaces, not tabs"
            raise BadInput(self.message(line, f"not valid YAML ({error.problem}); {remedy}")) from None
        except RecursionError:
            raise BadInput(self.message(1, f"nested deeper than the limit of {MAX_DEPTH} levels")) from None
        except (YAMLError, AssertionError, ValueError) as error:
            line = text.count("\n", 0, getattr(error, "position", 0)) + 1
            raise BadInput(self.message(line, f"not valid YAML ({str(error).splitlines()[0]})")) from None
        return root

    def _refuse_endless_brackets(self, text: str) -> None:
        """The parser would take seconds over them. Brackets in comments count too, hence the wide margin."""
        depth = 0
        for bracket in re.finditer(r"[][{}]", text):
            depth = depth + 1 if bracket[0] in "[{" else max(depth - 1, 0)
            if depth > 10 * MAX_DEPTH:
                line = text.count("\n", 0, bracket.start()) + 1
                raise BadInput(self.message(line, f"nested deeper than the limit of {MAX_DEPTH} levels"))

    def _count(self, node: Node, depth: int, counted: dict[tuple[int, int], int]) -> int:
        """Hold the limits before aliases are expanded: a few lines of them can stand for billions."""
        if isinstance(node, ScalarNode):
            return 1
        line = node.start_mark.line + 1
        if depth >= MAX_DEPTH:
            raise BadInput(self.message(line, f"nested deeper than the limit of {MAX_DEPTH} levels"))
        key = id(node), depth
        if key not in counted:
            children = [pair[1] for pair in node.value] if isinstance(node, MappingNode) else node.value
            counted[key] = 1 + sum(self._count(child, depth + 1, counted) for child in children)
        if counted[key] > MAX_VALUES:
            raise BadInput(self.message(line, f"more than the limit of {MAX_VALUES:,} values"))
        return counted[key]

    def _plain(self, node: Node, location: Location) -> Any:
        line = self._lines.setdefault(location, node.start_mark.line + 1)
        if isinstance(node, SequenceNode):
            return [self._plain(item, (*location, index)) for index, item in enumerate(node.value)]
        if isinstance(node, MappingNode):
            return self._mapping(node, location)
        if str(node.tag).endswith(":null"):
            return None
        text = node.value.translate(_SHOW)
        if _SIGNED_NUMBER.fullmatch(text):
            return "-" + text[1:]
        return _VARIABLE.sub(lambda match: self._secret(match[1], line), text)

    def _mapping(self, node: MappingNode, location: Location) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key, value in node.value:
            line = key.start_mark.line + 1
            if not isinstance(key, ScalarNode):
                raise BadInput(self.message(line, "a key must be a plain word; check the brackets here"))
            if key.value in own:
                first = self._lines[*location, key.value]
                raise BadInput(
                    self.message(line, f"{key.value!r} is already given on line {first}; keep one")
                )
            self._lines[*location, key.value] = line
            plain = self._plain(value, (*location, key.value))
            if key.value != "<<":
                own[key.value] = plain
                continue
            for base in plain if isinstance(plain, list) else [plain]:
                if not isinstance(base, dict):
                    raise BadInput(self.message(line, "`<<` takes an alias of a block of keys"))
                merged = base | merged
        return merged | own

    def _secret(self, name: str, line: int) -> str:
        if name in os.environ:
            self._secrets[name] = os.environ[name]
            return os.environ[name]
        if self._need_secrets:
            raise BadInput(self.message(line, f"the environment variable {name} is not set; export it first"))
        return f"${{{name}}}"
