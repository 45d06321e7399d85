// The exceptions that Tram throws.
#pragma once

#include <stdexcept>
#include <string>
#include <utility>

namespace tram {

/// What went wrong, broadly. The kind survives the trip between nodes and decides the exit status.
enum class ErrorKind : unsigned char {
  numerical,  ///< No trustworthy answer exists: a singular matrix, a failed check. Status 1.
  input,      ///< Bad arguments, bad files, or misuse of the library. Status 2.
  launch,     ///< A node could not be started. Status 3, as are all that follow.
  lost_node,  ///< A node died, froze or was cut off.
  deadlock,   ///< Every process is blocked for good.
  closed,     ///< A send or receive met a channel whose other end is gone.
  process,    ///< An exception of some other type left a placed process.
};

/// What went wrong more exactly, where a program may want to act on it. Later releases may add causes.
enum class ErrorCause : unsigned char {
  unspecified,            ///< Only the kind is known.
  out_of_memory,          ///< The work does not fit in memory. Its kind is input, as is the next one's.
  no_such_file,           ///< A file to be read does not exist.
  singular,               ///< A matrix is singular. Its kind is numerical, as is that of all that follow.
  not_positive_definite,  ///< A matrix is not positive definite.
  no_convergence,         ///< An iteration did not converge.
};

/// The one error type. Whatever leaves a placed process reaches the driver as an Error, wherever it ran.
class Error : public std::runtime_error {
 public:
  /// A process may throw one too, to choose the kind that the driver sees.
  Error(ErrorKind kind, const std::string& message, std::string process = {})
      : std::runtime_error(message), kind_(kind), process_(std::move(process)) {}
  /// The kind follows from the cause.
  Error(ErrorCause cause, const std::string& message, std::string process = {})
      : Error(cause >= ErrorCause::singular ? ErrorKind::numerical : ErrorKind::input, message, std::move(process)) {
    cause_ = cause;
  }

  /// What went wrong more exactly. Test this, and never the message, whose words may change.
  [[nodiscard]] ErrorCause cause() const noexcept { return cause_; }
  /// What went wrong, broadly.
  [[nodiscard]] ErrorKind kind() const noexcept { return kind_; }
  /// The placed process that the error left, with its place; empty if it arose in the driver.
  [[nodiscard]] const std::string& process() const noexcept { return process_; }

 private:
  ErrorKind kind_;
  ErrorCause cause_ = ErrorCause::unspecified;
  std::string process_;
};

/// Unwinds a cancelled process. It is no std::exception, so that ordinary handlers let it pass.
class Cancelled {};

}  // namespace tram
