"""All that needs the drives' privileges. docs/sandbox.md gives the design.

To audit it, read supervisor, server, allowlist, files and questions. They decide what a request can do.
"""
