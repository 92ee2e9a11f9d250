"""The servers that merge their calls into a temporary group: ours, and a scripted one."""
