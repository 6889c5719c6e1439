"""All that needs the drives' privileges. docs/sandbox.md gives the design.

To audit it, read keeper, server, grants, files and questions: they decide what a request can bring about.
"""
