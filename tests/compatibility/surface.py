"""Lists all that users can name, a line each. Usage: surface.py BUILD"""

import ast
import json
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
HEADERS = [ROOT / "clientlib/include", ROOT / "components/include"]
SCOPES = {"NamespaceDecl", "CXXRecordDecl", "EnumDecl", "ClassTemplateSpecializationDecl"}
FUNCTIONS = {"FunctionDecl", "CXXMethodDecl", "CXXConstructorDecl", "CXXConversionDecl"}
WRAPPERS = {"ClassTemplateDecl", "FunctionTemplateDecl", "TypeAliasTemplateDecl", "VarTemplateDecl"}
# Users reach the public members of these through the classes that derive from them.
PUBLIC_BASES = re.compile(r"Base$")


def output(*command, text=None):
    return subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout


def arities(name, parameters, defaults):
    """A line for each way to call it, so that a further parameter with a default is no change."""
    for count in range(len(parameters) - defaults, len(parameters) + 1):
        yield f"{name}({', '.join(parameters[:count])})"


def declarations(node, scope):
    kind, name = node["kind"], node.get("name", "")
    inner = node.get("inner", [])
    if node.get("isImplicit") or node.get("explicitlyDeleted") or "parentDeclContextId" in node:
        return
    if scope.endswith("detail::") and not PUBLIC_BASES.search(name):
        return
    if kind in WRAPPERS:
        yield from declarations(next(one for one in inner if one.get("name") == name), scope)
    elif kind in SCOPES:
        public = node.get("tagUsed") != "class"
        for member in inner:
            if member["kind"] == "AccessSpecDecl":
                # Users derive from these, and from no other class with protected members.
                public = member["access"] == "public" or (
                    member["access"] == "protected" and name in ("Node", "Source")
                )
            elif public:
                yield from declarations(member, f"{scope}{name}::")
    elif kind in FUNCTIONS:
        parameters = [one for one in inner if one["kind"] == "ParmVarDecl"]
        result = node["type"]["qualType"].partition(" (")[0]
        types = [one["type"]["qualType"] for one in parameters]
        for call in arities(scope + name, types, sum("init" in one for one in parameters)):
            yield f"{call} -> {result}"
    elif kind in ("FieldDecl", "VarDecl", "TypeAliasDecl", "EnumConstantDecl"):
        yield f"{scope}{name}: {node['type']['qualType']}"


def cpp(build):
    headers = [path for folder in HEADERS for path in sorted(folder.rglob("*.h"))]
    folders = [f"-I{folder}" for folder in (*HEADERS, build / "clientlib/msg/include")]
    source = "".join(
        f'#include "{path}"\n' for path in sorted(headers, key=lambda p: "kj_" not in p.name)
    )
    flags = [
        "-std=c++20",
        "-w",
        "-fsyntax-only",
        "-Xclang",
        "-ast-dump=json",
        "-Xclang",
        "-ast-dump-filter=sinew",
    ]
    dump = output("clang++-19", *flags, *folders, "-xc++", "-", text=source)
    for part in re.finditer(r"^\{$.*?^\}$", dump, re.MULTILINE | re.DOTALL):
        node = json.loads(part[0])
        if node["kind"] == "NamespaceDecl" and node["name"] == "sinew":
            yield from (
                line for line in declarations(node, "") if not line.startswith("sinew::msg::")
            )
    for path in headers:
        yield (
            f"<{path.relative_to(next(f for f in HEADERS if path.is_relative_to(f)))}>"
            if "detail" not in path.parts
            else ""
        )
        yield from re.findall(r"^#define (SINEW_(?!DETAIL)\w+)", path.read_text(), re.MULTILINE)


def c(_):
    """What abidiff passes over: untyped constants, and members of the structs that may grow."""
    text = re.sub(r"/\*.*?\*/", "", (HEADERS[0] / "sinew/sinew.h").read_text(), flags=re.DOTALL)
    yield from re.findall(r"\bSINEW_\w+ = \d+", text)
    for name, body in re.findall(r"typedef struct (\w+) \{(.*?)\}", text, re.DOTALL):
        for place, member in enumerate(body.split(";")[:-1]):
            yield f"{name}[{place}] {' '.join(member.split())}"


def cmake(build):
    for path in (build / "lib/cmake/Sinew").glob("sinew-*.cmake"):
        yield from re.findall(
            r"^add_library\((Sinew::(?!detail_)\w+)", path.read_text(), re.MULTILINE
        )


def messages(build):
    folder = build / "clientlib/msg/include"
    for path in sorted(folder.rglob("*.capnp")):
        scope = [path.stem]
        for line in output(
            "capnp", "compile", "-ocapnp", f"--src-prefix={folder}", path
        ).splitlines():
            depth = 1 + (len(line) - len(line.lstrip())) // 2
            if opened := re.match(r" *(?:struct |enum )?(\w+)( @0x\w+)?.* \{", line):
                scope[depth:] = [opened[1]]
                yield ".".join(scope) + (opened[2] or "")
            elif field := re.match(r" *(\w+ @\d+.*?);", line):
                yield ".".join([*scope[:depth], field[1]])


def commands(*words):
    text = output(*words, "--help")
    name = " ".join([Path(words[0]).name, *words[1:]])
    yield name
    section = ""
    for line in text.splitlines():
        if line.endswith(":") and not line.startswith(" "):
            section = line
        elif re.match(r"--\w|(input|output)  ", line):  # A component's parameter or port.
            yield f"{name} {' '.join(line.split()[: 2 if line[0] == '-' else 3])}"
        elif entry := re.match(r"  (\S+)(.*)", line):
            if section == "Subcommands:" and "See `sinew" not in entry[2]:
                yield from commands(*words, entry[1])
            elif entry[1].startswith("-"):
                yield from (
                    f"{name} {flag}" for flag in re.findall(r"-[\w-]+", entry[1].partition("=")[0])
                )


def programs(build):
    for path in sorted((build / "bin").glob("sinew*")):
        if "keeper" not in path.name:
            yield from commands(path)


def nodes(build):
    for kind in json.loads(output(build / "bin/sinew", "flow", "nodes", "--json")):
        for key, parts in kind.items():
            for part in parts if isinstance(parts, list) else []:
                yield f"{kind['name']} {key} {part['name']}"


def python(_):
    def walk(body, scope):
        for node in body:
            name = getattr(node, "name", None) or getattr(getattr(node, "target", None), "id", "_")
            if name.startswith("_") and not name.endswith("__"):
                continue
            if isinstance(node, ast.FunctionDef):
                given = node.args
                yield from arities(
                    scope + name, [one.arg for one in given.args], len(given.defaults)
                )
                yield from (f"{scope}{name}({one.arg}=)" for one in given.kwonlyargs)
            else:
                yield scope + name
                yield from walk(getattr(node, "body", []), f"{scope}{name}.")

    import sinew

    for path in sorted((ROOT / "python/sinew").glob("*.py*")):
        for line in walk(ast.parse(path.read_text()).body, ""):
            if path.stem == "robot":
                yield f"sinew.robot.{line}"
            elif re.match(r"\w+", line)[0] in sinew.__all__:
                yield f"sinew.{line}"


def surface(build):
    kinds = (c, cpp, cmake, messages, programs, nodes, python)
    return {f"{kind.__name__}: {line}" for kind in kinds for line in kind(build) if line}


if __name__ == "__main__":
    print("\n".join(sorted(surface(Path(sys.argv[1])))))
