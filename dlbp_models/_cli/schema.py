"""dlbp schema"""

import json


def schema() -> None:
    """Print the JSON Schema of instance files."""
    from dlbp_models._files.schema import instance_schema

    print(json.dumps(instance_schema(), indent=2))
