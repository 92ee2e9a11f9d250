"""SIP without MCPTT: messages, bodies, dialogs, and endpoints that a test scripts."""
