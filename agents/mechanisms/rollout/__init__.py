"""SSI with rollouts (Zheng, Koenig and Tovey 2006; the thesis's section 2.6.1)."""

from agents.mechanisms.mechanism import Mechanism

SSI_ROLLOUT = Mechanism(
    f"{__name__}.procedure:sell", "agents.mechanisms.drafts.strategy:DraftStrategy"
)
