"""Joins the console's modules into one script and its style sheets into one, as they are served.

On AWS each file is a Lambda call. The usual bundlers need Node and a build step, so this one takes
the few forms of `import` and `export` that the console uses, and refuses the others by name.
"""

import posixpath
import re
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter

# What features build on, in the order of the cascade. Every other sheet follows, by name.
_FOUNDATIONS = [
    f"styles/{name}.css" for name in ("shell", "controls", "content", "lists", "overlays")
]

_FROM = re.compile(
    r"^(?P<verb>import|export) (?:\{(?P<names>[^}]*)\}|\* as (?P<whole>\w+)|(?P<default>\w+))"
    r' from "(?P<path>[^"]+)";',
    re.MULTILINE,
)
_ON_DEMAND = re.compile(r'(?<![\w.])import\("([^"]+)"\)')
_DECLARED = re.compile(
    r"^export (default )?(?=(?:(?:async )?function\*? |class |const (?=[\w$]+ =))([\w$]+))",
    re.MULTILINE,
)
_UNNAMED_DEFAULT = re.compile(r"^export default ", re.MULTILINE)
_LEFT_OVER = re.compile(r"^(?:import|export|await)\b(?!\.).*|(?<![\w.])import\(.*", re.MULTILINE)

# A module runs once, when it is first asked for.
_LOADER = """const $loaded = {};
const $load = (name) => ($loaded[name] ??= $modules[name]());
const $loadLater = async (name) => $load(name);
export { $load as load };
"""


class CannotBundle(Exception):
    pass


def one_sheet(sheets: Mapping[str, str]) -> str:
    names = [*_FOUNDATIONS, *sorted(sheets.keys() - _FOUNDATIONS)]
    return "\n".join(sheets[name] for name in names)


def one_script(modules: Mapping[str, str]) -> str:
    """A module that exports `load(name)`, which gives the exports of one of these."""
    linked = {name: _Module(name, text) for name, text in modules.items()}
    for module in linked.values():
        module.check_imports(linked)
    try:
        TopologicalSorter({name: module.needs for name, module in linked.items()}).prepare()
    except CycleError as error:
        raise CannotBundle(f"These import each other: {', '.join(error.args[1])}") from None
    functions = "".join(module.function for module in linked.values())
    return f"const $modules = {{\n{functions}}};\n{_LOADER}"


class _Module:
    """A module rewritten as a function that returns its exports."""

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        self.needs: set[str] = set()
        self._imports: list[tuple[str, str | None]] = []
        self._exports: dict[str, str] = {}
        text = _FROM.sub(self._from, text)
        text = _ON_DEMAND.sub(lambda found: f'$loadLater("{self._resolve(found[1])}")', text)
        text = _DECLARED.sub(self._declared, text)
        text = _UNNAMED_DEFAULT.sub(self._unnamed_default, text)
        if found := _LEFT_OVER.search(text):
            raise CannotBundle(f"{name} has a form that cannot be bundled: {found[0]}")
        exports = ", ".join(f"{outer}: {inner}" for outer, inner in self._exports.items())
        self.function = f'"{name}"() {{\n{text}\nreturn {{ {exports} }};\n}},\n'

    def check_imports(self, modules: Mapping[str, "_Module"]) -> None:
        for source, name in self._imports:
            if source not in modules:
                raise CannotBundle(f"{self.name} imports {source}, which does not exist")
            if name and name not in modules[source]._exports:
                raise CannotBundle(f"{self.name} imports {name}, which {source} does not export")

    def _resolve(self, path: str) -> str:
        source = posixpath.normpath(posixpath.join(posixpath.dirname(self.name), path))
        self._imports.append((source, None))
        return source

    def _from(self, found: re.Match[str]) -> str:
        source = self._resolve(found["path"])
        self.needs.add(source)
        loaded = f'$load("{source}")'
        if found["whole"]:
            return f"const {found['whole']} = {loaded};" if found["verb"] == "import" else found[0]
        listed = f"default as {found['default']}" if found["default"] else found["names"]
        pairs = [(words[0], words[-1]) for words in map(str.split, listed.split(",")) if words]
        self._imports += [(source, theirs) for theirs, _ in pairs]
        if found["verb"] == "export":
            self._exports |= {ours: f"{loaded}.{theirs}" for theirs, ours in pairs}
            return ""
        return f"const {{ {', '.join(f'{theirs}: {ours}' for theirs, ours in pairs)} }} = {loaded};"

    def _declared(self, found: re.Match[str]) -> str:
        self._exports["default" if found[1] else found[2]] = found[2]
        return ""

    def _unnamed_default(self, _: re.Match[str]) -> str:
        self._exports["default"] = "$default"
        return "const $default = "
