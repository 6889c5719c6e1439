"""All that needs the drives' privileges."""
