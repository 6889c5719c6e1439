"""The burn-in of a new drive: its self-tests one after another, and the verdict on them."""
