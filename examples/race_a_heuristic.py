"""Race a heuristic of your own against the paper's, with the proven optimum as the yardstick."""

import numpy as np

import dlbp_models as dlbp


def hill_climb(instance, seed):
    """Change one random key at a time, and keep the change unless the plan gets worse."""
    dice, decoder = np.random.default_rng(seed), dlbp.decoders.Decoder(instance)
    keys = dice.random(decoder.size)
    cost = decoder.cost(keys)
    for _ in range(2000):
        trial = keys.copy()
        trial[dice.integers(decoder.size)] = dice.random()
        if (trial_cost := decoder.cost(trial)) <= cost:
            keys, cost = trial, trial_cost
    return decoder.plan(keys)


instance = dlbp.generate("correlation", 14, seed=1)
print("optimum:", dlbp.solve(instance).objective)
for name, method in {"hill_climb": hill_climb, "aga": "aga", "random": "random"}.items():
    results = [dlbp.solve(instance, method, seed=seed, parameters={"evaluations": 2000}) for seed in range(5)]
    print(f"{name}:", [result.objective for result in results])
