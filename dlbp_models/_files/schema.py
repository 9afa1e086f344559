"""The JSON Schema of an instance file, from the same models that read one."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from dlbp_models._core import registry
from dlbp_models._core.instance import FORMAT, MOST_TASKS


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def encode_default(self, dft: Any) -> Any:
        return super().encode_default(dict(dft) if isinstance(dft, dict) else dft)


def instance_schema() -> dict[str, Any]:
    problems = [registry.get(name) for name in registry.BUILT_IN]
    models: list[Any] = [(problem.instance, "validation") for problem in problems]
    references, schema = models_json_schema(models, schema_generator=_Generator)
    for problem in problems:
        own = schema["$defs"][problem.instance.__name__]
        own["description"] = problem.title
        own["properties"]["$schema"] = {"type": "string"}
        own["properties"]["tasks"] |= {"minItems": 1, "maxItems": MOST_TASKS}
    return {
        "$schema": GenerateJsonSchema.schema_dialect,
        "title": f"A dlbp_models instance, format {FORMAT}",
        "type": "object",
        "required": ["problem"],
        "properties": {"problem": {"enum": list(registry.BUILT_IN)}},
        # Unlike oneOf, this lets an editor report a mistake against the problem that was meant.
        "allOf": [
            {"if": {"properties": {"problem": {"const": problem.name}}}, "then": references[model]}
            for problem, model in zip(problems, models, strict=True)
        ],
        **schema,
    }
