"""A script that runs the Lua statement in a request's X-Lua header, and nothing else for it."""

from typing import Any

# A result is sent as the reason of a 409, with the verdict's status.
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
    """Options of Lab or Site. `before` is script, and may call lua_run("run", statement)."""
    return {"settings": 'loadmodule "app_lua.so"\nmodparam("app_lua", "load", "twins.lua")',
            "before": _RUN + before, "files": {"twins.lua": _LUA}}
