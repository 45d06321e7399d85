// The arithmetic in a cell of the Givens array, for messages of one row and for messages of several. R is the kind of
// rotation. A cell is made from the first message that reaches it, and keeps the first row of that.
#pragma once

#include <vector>

#include "arrays/givens_rotation.hpp"
#include "tram/algorithms/matrix.hpp"
#include "tram/channels/channel.hpp"

namespace tram::givens {

/// A row's entry stands for √weight times its value. Only fast rotations change the weight.
struct Entry {
  double value = 0;
  double weight = 1;
  static Index rows() { return 1; }
};

/// What a column of cells has of some consecutive rows.
struct Entries {
  std::vector<double> values;
  std::vector<double> weights;  ///< Empty if all are 1, or where no cell below needs them.
  [[nodiscard]] Index rows() const { return std::ssize(values); }
};

template <class R>
R eliminating(double x, double& x_weight, Entry& kept, std::vector<Rotation>* log) {
  R rotation;
  if constexpr (std::is_same_v<R, FastRotation>) {
    rotation = R::eliminating(x, x_weight, kept.value, kept.weight);
  } else {
    rotation = R::eliminating(x, kept.value);
  }
  if (log) log->push_back(rotation.plain());
  return rotation;
}

/// The paper's cell.
template <class R>
struct NumberCell {
  using Passing = Entry;
  struct RotationMessage {
    R rotation;
    double weight = 1;  ///< The passing row's, after the rotation.
  };
  Entry kept;

  explicit NumberCell(Entry first) : kept(first) {}
  [[gnu::always_inline]] static Entry next(In<Entry>& above) { return above.receive(); }
  RotationMessage eliminate(Entry& x, std::vector<Rotation>* log) {
    charge(R::flops);
    return {eliminating<R>(x.value, x.weight, kept, log), x.weight};
  }
  void rotate(const RotationMessage& message, Entry& x) {
    charge(R::flops);
    message.rotation.apply(kept.value, x.value);
    x.weight = message.weight;
  }
};

/// The same for several rows at a time.
template <class R>
struct BatchCell {
  using Passing = Entries;
  struct RotationMessage {
    std::vector<R> rotations;
    std::vector<double> weights;  ///< Those of the passing rows, after the rotations. The first cell takes them.
    double weight = 1;
  };
  Entry kept;
  Entries waiting;

  explicit BatchCell(Entries first) : waiting(std::move(first)) {
    for (auto [to, from] : {std::pair(&kept.value, &waiting.values), std::pair(&kept.weight, &waiting.weights)}) {
      if (from->empty()) continue;
      *to = from->front();
      from->erase(from->begin());
    }
  }
  Entries next(In<Entries>& above) { return waiting.values.empty() ? above.receive() : std::exchange(waiting, {}); }
  RotationMessage eliminate(Entries& x, std::vector<Rotation>* log) {
    charge(R::flops * x.rows());
    RotationMessage message{.weights = std::move(x.weights)};
    if (std::is_same_v<R, FastRotation>) message.weights.resize(x.rows(), 1);
    message.rotations.reserve(x.rows());
    for (Index i = 0; i < x.rows(); ++i) {
      message.rotations.push_back(
          eliminating<R>(x.values[i], message.weights.empty() ? message.weight : message.weights[i], kept, log));
    }
    return message;
  }
  void rotate(RotationMessage& message, Entries& x) {
    charge(R::flops * x.rows());
    for (Index i = 0; i < x.rows(); ++i) message.rotations[i].apply(kept.value, x.values[i]);
    x.weights = std::exchange(message.weights, {});
  }
};

}  // namespace tram::givens
