// An exception in a form that can cross between nodes.
#pragma once

#include <exception>
#include <string>

#include "tram/runtime/error.hpp"

namespace tram::detail {

struct Failure {
  ErrorKind kind = ErrorKind::process;
  std::string message;
  std::string process;
  ErrorCause cause = ErrorCause::unspecified;

  static Failure of(const std::exception_ptr& error, std::string process) {
    try {
      std::rethrow_exception(error);
    } catch (const Error& own) {
      return {own.kind(), own.what(), std::move(process), own.cause()};
    } catch (const std::bad_alloc&) {
      return {ErrorKind::input, "out of memory", std::move(process), ErrorCause::out_of_memory};
    } catch (const std::exception& other) {
      return {ErrorKind::process, other.what(), std::move(process)};
    } catch (...) {
      return {ErrorKind::process, "an exception that is no std::exception", std::move(process)};
    }
  }
  [[nodiscard]] Error to_error() const {
    return cause == ErrorCause::unspecified ? Error(kind, message, process) : Error(cause, message, process);
  }
};

}  // namespace tram::detail
