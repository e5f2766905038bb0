"""`ranksel schema`."""

import json


def schema() -> None:
    """Print the JSON Schema of a spec, for an editor's completion and checks.

    Example: `ranksel schema > ranksel.schema.json`
    """
    from ranksel.spec.model import Spec

    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    print(json.dumps(dialect | Spec.model_json_schema(), indent=1))
