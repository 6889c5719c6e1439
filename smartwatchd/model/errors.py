"""The one exception that reaches users as a plain line, without a traceback."""


class UserError(Exception):
    """Bad input or a broken set-up. The message names the cause and, where there is one, the advice."""
