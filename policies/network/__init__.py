"""Networks of caches, and the policies that run on them."""
