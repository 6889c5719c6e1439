"""How a server's certificate is checked: the same on every Python."""

import ssl


def client_context(authorities: str | None = None) -> ssl.SSLContext:
    """Trusts the certificates in the PEM text `authorities`, or else the system's."""
    context = ssl.create_default_context(cadata=authorities)
    # Python 3.13 turns both on. The first rejects an authority made by a plain `openssl req -x509`.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    return context
