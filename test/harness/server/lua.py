"""Builds configurations that call the module from Lua."""

from typing import Any

from harness.server.config import CONTROLLING_PSI, PARTICIPATING_PSI, modparams

# If the statement returns a value, the request gets a 409. Its reason phrase is that value and
# $mcptt(status).
_LUA = """
function run(statement)
    KSR.hdr.remove("X-Lua")
    local result = (loadstring or load)("local mcptt = KSR.mcptt; " .. statement)()
    if result then
        KSR.sl.sl_send_reply(409, ("%d %s"):format(result, KSR.mcptt.get("status") or 0))
    end
end
"""
_RUN = 'if(is_present_hf("X-Lua")) { lua_run("run", "$hdr(X-Lua)"); exit; }'


def script(before: str = "") -> dict[str, Any]:
    """Returns options for Relay or Deployment that run the Lua in a request's X-Lua header.

    Nothing else is done with such a request. `before` is further script, which may call
    lua_run("run", statement).
    """
    return {"settings": 'loadmodule "app_lua.so"\nmodparam("app_lua", "load", "twins.lua")',
            "before": _RUN + before, "files": {"twins.lua": _LUA}}


def whole_config() -> str:
    """Returns the `config` of a Relay that has all its routing in the file routing.lua."""
    return "#!KAMAILIO\n" + "".join(
        f'loadmodule "{name}.so"\n' for name in "jsonrpcs kex tm sl rr pv app_lua".split()
    ) + 'include_file "mcptt.cfg"\n' + modparams("mcptt", {
        "documents": "documents", "roles": "participating", "participating_psi": PARTICIPATING_PSI,
        "controlling_psi": CONTROLLING_PSI, "trusted_core": "127.0.0.1", "next_hop": "NEXT_HOP",
    }) + 'modparam("app_lua", "load", "routing.lua")\ncfgengine "lua"\n'
