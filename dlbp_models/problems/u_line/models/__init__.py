"""The Pyomo models: `paper` as published, and `strong` for fast proofs."""
