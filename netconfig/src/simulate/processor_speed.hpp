// How long a modelled processor takes over its work.
#pragma once

#include <algorithm>

#include "tram/netconfig/model.hpp"
#include "tram/runtime/process.hpp"

namespace tram::detail {

/// A product takes a fixed time to start, a time for each operation, and a time for each word that it reads or writes.
/// The last goes as the operations over the least dimension. The model's rates fix the three.
class ProcessorSpeed {
 public:
  explicit ProcessorSpeed(const Model& model) : rate_(model.rate) {
    const auto beyond = [&](double slower) { return slower > 0 ? std::max(1 / slower - 1 / rate_, 0.0) : 0; };
    vector_ = beyond(model.vector_rate);
    thin_ = beyond(model.thin_rate);
    const double side = Model::small_side;
    start_ = 2 * side * side * side * std::max(beyond(model.small_rate) - narrowness(side), 0.0);
    move_ = model.vector_rate > 0 ? 4 / model.vector_rate : 0;
  }

  [[nodiscard]] double seconds(const Work& work) const {
    const double moving = work.moves * move_;
    if (!(work.flops > 0)) return moving;
    const double narrow = work.narrowest > 0 ? work.flops * narrowness(work.narrowest) : 0;
    return work.flops / rate_ + narrow + (work.narrowest > 0 ? start_ : 0) + moving;
  }

 private:
  /// What each operation takes beyond that of a large product.
  [[nodiscard]] double narrowness(double side) const {
    constexpr double wide = 512;  // About the size at which `rate` is measured.
    const double as_product = thin_ * std::max(1 / side - 1 / wide, 0.0) / (1.0 / Model::thin_side - 1 / wide);
    return side <= 1 ? vector_ : vector_ > 0 ? std::min(as_product, std::max(vector_, thin_)) : as_product;
  }

  double rate_;
  double thin_;
  double vector_;
  double start_;
  double move_;
};

}  // namespace tram::detail
