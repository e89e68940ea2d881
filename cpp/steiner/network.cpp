#include "steiner/network.hpp"

namespace edgehedge::steiner {

Network Network::priced(Prices at) const {
  Network network = *this;
  for (size_t e = 0; e < now.size(); ++e) network.now[e] = rules->priced_now(e, at.duals);
  for (int s = 0; s < scenario_count() && rules->has_risk(); ++s) {
    for (size_t e = 0; e < now.size(); ++e) {
      if (later[s][e] < kInfinity) network.later[s][e] = at.chances[s] * rules->later[s][e];
    }
    network.scenario_scale[s] = 0.5 * (at.chances[s] + rules->scenario_scale[s]);
  }
  network.prices = std::move(at);
  return network;
}

}  // namespace edgehedge::steiner
