"""Sequential single-cluster auctions (Heap and Pagnucco), with clusters in space and time."""

from agents.mechanisms.mechanism import Mechanism

SSC = Mechanism(f"{__name__}.procedure:replan", f"{__name__}.strategy:ClusterStrategy")
