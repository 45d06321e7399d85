// The driver's account of the memory that distributed matrices take on each node.
#pragma once

#include <memory>
#include <vector>

#include "tram/algorithms/layout.hpp"

namespace tram::detail {

struct Account;

/// A matrix's entry in the account, for as long as this exists.
class Reservation {
 public:
  /// Throws Error if a node has no room for its part.
  Reservation(const Machine& machine, const Layout& layout, Index rows, Index columns, std::size_t element_bytes);
  Reservation(const Reservation&) = delete;
  Reservation& operator=(const Reservation&) = delete;
  ~Reservation();

  /// What it takes on each node, under the machine's present map.
  [[nodiscard]] std::vector<double> bytes_on(const Machine& machine) const;

 private:
  friend struct Account;
  Layout layout_;
  Index rows_;
  Index columns_;
  std::size_t element_bytes_;
  std::shared_ptr<Account> account_;
  std::vector<double> bytes_;
};

}  // namespace tram::detail
