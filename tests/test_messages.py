"""Every message is typed, names what exists, and keeps a cure in the command and in R."""

import ast
import inspect
import pickle
import re
import warnings
from functools import cache, partial
from pathlib import Path

import click
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import blobs

import hdlss_bio as hb
from hdlss_bio import _messages as m
from hdlss_bio.cli._main import command
from hdlss_bio.cli._wording import COMMANDS, command_words
from hdlss_bio.r._wording import r_words

PACKAGE = Path(hb.__file__).parent
TERMS = {name: getattr(m, name) for name in ("option", "argument", "function", "run", "slot")}
TERMS["phrase"] = m.phrase
MESSAGES = {"message", *hb.exceptions.__all__}
# These files write the front ends' words, the manual or Python's own record of a call.
NO_MESSAGES = re.compile(r"_messages\.py|_wording\.py|_docs\.py")
# Only Python reaches these.
IN_PYTHON = re.compile(
    r"datasets/|simulate/|metrics/|r/_(convert|doctor|limits|mclust|session|sigclust|sparcl)"
)
IN_DISCOVER = partial(command_words, command.commands["discover"])


@cache
def functions():
    modules = ("tl", "pp", "pl", "report", "r", "datasets", "simulate", "metrics")
    found = {
        f"{a}.{b}": getattr(getattr(hb, a), b) for a in modules for b in getattr(hb, a).__all__
    }
    return {name: one for name, one in found.items() if inspect.isfunction(one)} | {"read": hb.read}


@cache
def arguments(*prefixes):
    chosen = (one for name, one in functions().items() if name.startswith(prefixes or ""))
    return {name for one in chosen for name in inspect.signature(one).parameters}


@cache
def nodes():
    """List every node of the package's syntax, each with its file and its parent."""
    found = []
    for path in sorted(PACKAGE.rglob("*.py")):
        file, tree = path.relative_to(PACKAGE).as_posix(), ast.parse(path.read_text("utf-8"))
        tree.parent = None
        for node in ast.walk(tree) if not NO_MESSAGES.search(file) else ():
            for child in ast.iter_child_nodes(node):
                child.parent, child.place = node, f"{file}:{getattr(child, 'lineno', 0)}"
                found.append(child)
    return found


def called(node):
    return node.func.id if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) else ""


def above(node):
    while node := node.parent:
        yield node


def text(node):
    """Build what an expression says, with "?" for whatever is known only at run time."""
    match node:
        case ast.Constant(value):
            return value
        case ast.JoinedStr(values):
            return "".join(str(text(each)) for each in values)
        case ast.IfExp(_, left, _) if " " not in ast.unparse(left):
            return text(left)
        case ast.BinOp(left, ast.Add(), right) | ast.IfExp(_, left, right):
            return (text(left) or "") + (text(right) or "") if is_text(left, right) else "?"
        case ast.Call(_, args, keywords) if called(node) in TERMS:
            named = {each.arg: text(each.value) for each in keywords if each.arg}
            return TERMS[called(node)](*map(text, args), **named)
        case ast.Name(name):
            for scope in above(node):
                for line in (
                    getattr(scope, "body", ()) if hasattr(scope, "name") or not scope.parent else ()
                ):
                    is_it = isinstance(line, ast.Assign) and ast.unparse(line.targets[0]) == name
                    if is_it and line.end_lineno < node.lineno and is_text(line.value):
                        return text(line.value)
    return "?"


def is_text(*parts):
    return all(isinstance(text(part), str) for part in parts)


def front_ends(place):
    """Yield the front ends from which a file's messages can be met, each as its ways to word."""
    folder, _, file = place.partition(":")[0].removesuffix(".py").partition("/")
    tool, ran = f"tl.{file[1:]}", {*COMMANDS, "tl.stability", "tl.markers", "tl.associations"}
    is_python_tool = folder == "tl" and tool in functions() and tool not in {*ran, "tl.signature"}
    if IN_PYTHON.match(place):
        return
    if folder not in ("pl", "r") and not is_python_tool:
        yield "command", [partial(command_words, one) for one in command.commands.values()]
    if folder not in ("io", "cli"):
        yield "R", [r_words]


def test_every_cure_in_python_is_one_in_the_command_and_in_r():
    lost, n_cured = [], 0
    for node in nodes():
        if called(node) in MESSAGES and len(node.args) > 1:
            cause, *cures = map(text, node.args)
            n_cured += 1
            for name, wordings in front_ends(node.place):
                # A cause that names what a front end lacks, such as use_rep, cannot arise there.
                possible = [one for one in wordings if m.is_worded(cause, one)]
                usable = [m.worded(c, w) for w in possible for c in cures if m.is_worded(c, w)]
                if possible and not any(usable):
                    lost.append(f"{node.place} in {name}: {cause} {cures}")
    assert n_cured > 150
    assert not lost, "\n".join(lost)


def test_terms_name_what_exists():
    flags = {flag for one in command.commands.values() for p in one.params for flag in p.opts}
    flags |= {
        flag for one in command.commands.values() for p in one.params for flag in p.secondary_opts
    }
    in_r = (PACKAGE.parent / "r-package" / "NAMESPACE").read_text()
    slots = {"X", "obs", "var", "obsm", "varm", "obsp", "uns", "layers", "obs_names", "var_names"}

    def exists(term):
        match term:
            case m.Option(name):
                return "?" in name or name in arguments()
            case m.Function(name, options):
                return "?" in name or (name in functions() and set(options) <= arguments(name))
            case m.Slot(name):
                return name in {"?", *slots}
        wrappers = re.findall(r"\b(?:tl|pp|pl|report)_\w+", m.worded(term.r, r_words))
        return set(re.findall(r"--[\w-]+", term.command)) <= flags and all(
            f"export({name})" in in_r for name in wrappers
        )

    assert [n.place for n in nodes() if called(n) in TERMS and not exists(text(n).parts[0])] == []
    for words in COMMANDS.values():
        name, *options = words.split()
        command.commands[name].make_context(name, options, resilient_parsing=True)


def test_no_text_spells_a_name_of_python():
    names = arguments() - {"adata"}
    spelled = re.compile(
        rf"\badata\b|\bhb\.\w|(?<![\w-])({'|'.join(names)})=|"
        rf"\b({'|'.join(name for name in names if '_' in name)})\b"
    )
    found = []
    for node in nodes():
        is_part = isinstance(node.parent, ast.JoinedStr)
        if isinstance(node, ast.Constant | ast.JoinedStr) and not is_part and is_text(node):
            is_docstring = isinstance(node.parent, ast.Expr) or "\n    " in text(node)
            is_own = is_docstring or any(called(each) in TERMS for each in above(node))
            if (
                " " in text(node).strip(", ")
                and spelled.search(text(node))
                and not (is_own or IN_PYTHON.match(node.place))
            ):
                found.append(f"{node.place} {text(node)}")
    assert not found, "\n".join(found)


def test_no_term_is_flattened_into_plain_text():
    def flattens(node):
        is_join = isinstance(node, ast.Call) and getattr(node.func, "attr", "") in (
            "join",
            "format",
        )
        is_log = isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "info"
        # With !s, Python's wording is meant.
        return (
            (isinstance(node, ast.FormattedValue) and node.conversion != ord("s"))
            or is_join
            or (is_log and len(node.args) > 1)
        )

    with_terms = (
        node
        for node in nodes()
        if called(node) in TERMS or (isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load))
        if any(map(flattens, above(node))) and isinstance(text(node), m.Text)
    )
    assert [node.place for node in with_terms] == []


def test_every_error_and_warning_is_typed():
    plain = ("ValueError", "KeyError", "TypeError", "UserWarning")
    assert [node.place for node in nodes() if called(node) in plain] == []


@pytest.mark.parametrize(
    ("said", "in_command", "in_r"),
    [
        (m.option("n_clusters", 3), "--n-clusters 3", "n_clusters=3"),
        (
            m.option("covariates", ["a b", "c"]),
            "--adjust 'a b' --adjust c",
            "covariates=c('a b', 'c')",
        ),
        (m.option("survival", ("t", "e")), "--survival t e", "survival=c('t', 'e')"),
        (m.option("level", False), "--no-level", "level=FALSE"),
        (m.argument("rng"), "--seed", "rng"),
        (m.run("pp.impute"), "Give --impute", "Run pp_impute"),
        (
            m.function("pp.filter_missing", max_fraction=0.5),
            "--max-missing 0.5",
            "pp_filter_missing(x, max_fraction=0.5)",
        ),
        (m.run("tl.discover"), "Run hdlss-bio discover", "Run tl_discover"),
        (m.slot("obs", "age"), "the sample sheet's column 'age'", "colData(x)[['age']]"),
        (m.phrase("a", command=m.option("samples", "rows"), r="t(x)"), "--samples rows", "t(x)"),
        (
            m.message("Zeros.", "Pass " + m.option("offset", 1) + ".", "Clip them."),
            "Zeros. Clip them.",
            "Zeros. Pass offset=1. Clip them.",
        ),
        (
            m.message("No.", m.run("tl.mdp") + "."),
            "No. In Python: Run hb.tl.mdp.",
            "No. Run tl_mdp.",
        ),
    ],
)
def test_each_front_end_has_its_words(said, in_command, in_r):
    assert (m.worded(said, IN_DISCOVER), m.worded(said, r_words)) == (in_command, in_r)


@given(st.text() | st.sampled_from(["scale=1; hb.pp.log", "adata.obs['a'] {0} %s"]))
def test_a_users_name_stays_as_it_is_even_through_pickling(name):
    error = pickle.loads(pickle.dumps(m.UnknownKeyError(name, "Give " + m.option("subject") + ".")))
    assert (str(error), error.cause) == (f"{name} Give subject=.", name)
    assert m.worded(m.text_of(error), IN_DISCOVER) == f"{name} Give --subject."


def test_errors_and_warnings_keep_their_builtin_classes():
    adata = blobs((8, 8), n_genes=60)
    for kind in (KeyError, ValueError, hb.exceptions.HdlssError):
        with pytest.raises(kind, match=r"^groupby='nothing'"):
            hb.tl.markers(adata, "nothing")
    hb.tl.mdp(adata, 2)
    with pytest.warns(UserWarning, match="known in advance"):
        hb.tl.diproperm(adata, "mdp", n_perm=19)
    with warnings.catch_warnings(action="error", category=UserWarning):
        warnings.simplefilter("ignore", hb.exceptions.ValidityWarning)
        hb.tl.diproperm(adata, "mdp", n_perm=19)


@pytest.mark.parametrize("name", command.commands)
def test_no_repeated_option_is_dropped(name):
    for one in command.commands[name].params:
        if isinstance(one, click.Option) and not one.multiple and not one.is_flag:
            twice = [one.opts[0], *["1"] * one.nargs] * 2
            with pytest.raises(click.UsageError, match=f"{one.opts[0]} was given 2 times"):
                command.main([name, *twice], standalone_mode=False)
