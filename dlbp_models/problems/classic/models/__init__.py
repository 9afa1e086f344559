"""The Pyomo model. No paper of ours prints one, so there is only `strong`."""
