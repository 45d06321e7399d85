// What a spawned process threw, in a form that is the same wherever it ran.
#pragma once

#include <stdexcept>

#include "network/failure.hpp"

namespace tram::detail {

struct SpawnFailure {
  Failure failure;
  std::size_t standard_class = 0;  ///< Its place in the list below, from 1; 0 if it becomes an Error.

  static SpawnFailure of(const std::exception_ptr& error, std::string process) {
    SpawnFailure result{Failure::of(error, std::move(process))};
    for_each_class([&]<class Class>(std::size_t place, Class* /*tag*/) {
      try {
        std::rethrow_exception(error);
      } catch (const Class&) {
        result.standard_class = place;
      } catch (...) {
        // It may be of a later class.
      }
    });
    return result;
  }

  [[noreturn]] void rethrow() const {
    for_each_class([&]<class Class>(std::size_t place, Class* /*tag*/) {
      if (place == standard_class) throw Class(failure.message);
    });
    throw failure.to_error();
  }

 private:
  /// A base class comes before those derived from it. std::runtime_error is left out, since an Error is one.
  template <class Visit>
  static void for_each_class(Visit visit) {
    std::size_t place = 0;
    const auto visit_all = [&](auto*... tags) { (visit(++place, tags), ...); };
    visit_all(tag<std::logic_error>, tag<std::domain_error>, tag<std::invalid_argument>, tag<std::length_error>,
              tag<std::out_of_range>, tag<std::range_error>, tag<std::overflow_error>, tag<std::underflow_error>);
  }
  template <class Class>
  static constexpr Class* tag = nullptr;
};

}  // namespace tram::detail
