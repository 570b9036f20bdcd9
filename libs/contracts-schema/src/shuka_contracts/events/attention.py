from shuka_kit.announcing import AttentionRaised


class RegistryAttentionRaised(AttentionRaised):
    topic, publisher = "registry.attention.raised", "registry"


class TariffsAttentionRaised(AttentionRaised):
    topic, publisher = "tariffs.attention.raised", "tariffs"


class BiddingAttentionRaised(AttentionRaised):
    topic, publisher = "bidding.attention.raised", "bidding"


class ClearingAttentionRaised(AttentionRaised):
    topic, publisher = "clearing.attention.raised", "clearing"


class PlanningAttentionRaised(AttentionRaised):
    topic, publisher = "planning.attention.raised", "planning"


class MeteringAttentionRaised(AttentionRaised):
    topic, publisher = "metering.attention.raised", "metering"


class LossesAttentionRaised(AttentionRaised):
    topic, publisher = "losses.attention.raised", "losses"


class ImbalanceAttentionRaised(AttentionRaised):
    topic, publisher = "imbalance.attention.raised", "imbalance"


class FinanceAttentionRaised(AttentionRaised):
    topic, publisher = "finance.attention.raised", "finance-guarantees"


ATTENTION_EVENTS = AttentionRaised.__subclasses__()
