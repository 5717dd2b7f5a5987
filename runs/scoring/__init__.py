"""From trials' outcomes to typed results."""
