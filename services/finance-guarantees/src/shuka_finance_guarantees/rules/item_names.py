"""What a document calls each item of the four rulebooks, and the unit of its quantity."""

_NAMES = {
    "adjustment": "Adjustment by the market operator",
    "balancing": "Balancing electricity",
    "balancing_energy": "Balancing electricity",
    "border_capacity": "Cross-border capacity",
    "border_penalty": "Penalty for forfeited cross-border capacity",
    "capacity": "Available capacity",
    "contract": "Electricity under contract",
    "damages": "Damages for electricity taken without consent",
    "day_ahead": "Electricity, day-ahead market",
    "deficit": "Electricity taken beyond the contract",
    "dispatch": "Dispatch service",
    "distribution": "Distribution service",
    "diverted": "Electricity diverted by consent",
    "emergency_export": "Emergency export of electricity",
    "emergency_import": "Emergency import of electricity",
    "energy": "Electricity",
    "excess_losses": "Losses above the norm",
    "export_energy": "Electricity for export",
    "flow_costs": "Costs of cross-border flows",
    "georgia_flow": "Electricity exchanged with Georgia",
    "guaranteed_capacity": "Guaranteed capacity",
    "imbalance": "Imbalance electricity",
    "iran_flow": "Electricity exchanged with Iran",
    "long_term": "Electricity, long-term contract",
    "market_operator": "Market operator's service",
    "market_operator_fee": "Market operator's fee",
    "net_day": "Net consumption, daytime",
    "net_export": "Net export of a self-generator",
    "net_night": "Net consumption, night",
    "new_line_transmission": "Transmission over a new line",
    "opening_debt": "Opening debt, VAT included",
    "regulated": "Electricity at a regulated tariff",
    "reserve": "Reserve electricity",
    "reserve_cover": "Reserve capacity for an export unit",
    "service": "System operator's service",
    "supply": "Electricity supplied under contract",
    "surplus": "Surplus electricity",
    "swap_energy": "Electricity for a swap",
    "system_operator": "System operator's service",
    "transit": "Transit service",
    "transit_distribution": "Distribution service for a transit",
    "transit_imbalance": "Imbalance of a transit",
    "transit_market_operator": "Market operator's service for a transit",
    "transit_system_operator": "System operator's service for a transit",
    "transmission": "Transmission service",
    "uncontracted": "Electricity taken without a contract",
    "untaken_export": "Electricity for export, not taken",
    "unused_dispatch": "Dispatch of unused capacity",
    "unused_transmission": "Transmission of unused capacity",
    "vat_regime_change": "Change of VAT regime",
    "wheeling": "Wheeling service",
}
_IN_KW = ("capacity", "reserve_cover")


def name_of(item: str) -> str:
    return _NAMES.get(item) or item.replace("_", " ").capitalize()


def unit_of(item: str) -> str:
    return "kW" if item in _IN_KW else "kWh"
