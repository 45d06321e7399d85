// The driver's account of the memory that distributed matrices take on each node.
#pragma once

#include <vector>

#include "tram/algorithms/layout.hpp"

namespace tram::detail {

/// A matrix's entry in the account, for as long as this exists.
class Reservation {
 public:
  /// Throws Error if a node has no room for its part.
  Reservation(const Machine& machine, const Layout& layout, Index rows, Index columns, std::size_t element_bytes);
  Reservation(const Reservation&) = delete;
  Reservation& operator=(const Reservation&) = delete;
  ~Reservation();

 private:
  std::vector<double> bytes_;
};

}  // namespace tram::detail
