"""The literature's abbreviations for the forms of the problem, and the keys that each stands for."""

from typing import Any, NamedTuple


class Model(NamedTuple):
    allocation: str
    fixed_costs: bool
    capacitated: bool

    @property
    def title(self) -> str:
        hubs = "hubs with fixed costs" if self.fixed_costs else "p hubs"
        return f"{hubs}, {'capacitated, ' * self.capacitated}{self.allocation} allocation"

    def keys(self, p: int | None) -> dict[str, Any]:
        return {**self._asdict(), "p": p}


MODELS = {
    "USApHMP": Model("single", fixed_costs=False, capacitated=False),
    "UMApHMP": Model("multiple", fixed_costs=False, capacitated=False),
    "USAHLP": Model("single", fixed_costs=True, capacitated=False),
    "UMAHLP": Model("multiple", fixed_costs=True, capacitated=False),
    "CSAHLP": Model("single", fixed_costs=True, capacitated=True),
    "CSApHMP": Model("single", fixed_costs=False, capacitated=True),
}
