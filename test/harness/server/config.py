"""Builds a configuration: Debian's stock kamailio.cfg, with the lines that a user adds."""

from typing import Iterable, Mapping, Sequence

from harness.paths import STOCK_CONFIG

DOMAIN = "mc.example.org"
PARTICIPATING_PSI = f"sip:mcptt@{DOMAIN}"
CONTROLLING_PSI = f"sip:controlling@{DOMAIN}"

# A list repeats the parameter; None leaves it unset.
Param = str | int | Sequence[str] | None


def modparams(module: str, params: Mapping[str, Param]) -> str:
    lines = []
    for name, value in params.items():
        if isinstance(value, int):
            lines.append(f'modparam("{module}", "{name}", {value})\n')
        elif value is not None:
            for item in [value] if isinstance(value, str) else value:
                lines.append(f'modparam("{module}", "{name}", "{item}")\n')
    return "".join(lines)


def stock_config(params: Mapping[str, Param] | None = None, *, defines: Iterable[str] = (),
                 settings: str = "", before: str = "", routes: str = "",
                 include: str = 'include_file "mcptt.cfg"') -> str:
    """The stock configuration with the module added.

    params    mcptt's parameters, over defaults that name the "documents" folder of the runtime
              directory and the two PSIs, and trust 127.0.0.1 as the core
    defines   each becomes a #!define at the top
    settings  further loadmodule and modparam lines
    before    script that runs just before route(MCPTT)
    routes    further route blocks
    include   stands in for the include line
    """
    defaults: dict[str, Param] = {
        "documents": "documents",
        "participating_psi": PARTICIPATING_PSI,
        "controlling_psi": CONTROLLING_PSI,
        "trusted_core": "127.0.0.1",
    }
    module = f"{include}\n{modparams('mcptt', defaults | dict(params or {}))}{settings}\n"
    text = STOCK_CONFIG.read_text()
    text = _insert(text, "####### Include Local Config", "".join(
        f"#!define {define}\n" for define in defines))
    text = _insert(text, "####### Routing Logic", module)
    text = _insert(text, "\troute(WITHINDLG);", f"{before}\n\troute(MCPTT);\n")
    return f"{text}\n{routes}\n"


def _insert(text: str, anchor: str, lines: str) -> str:
    if text.count(anchor) != 1:
        raise ValueError(f"{STOCK_CONFIG} is not Debian's stock file: no single {anchor!r}")
    return text.replace(anchor, lines + anchor)
