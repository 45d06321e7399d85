// A matrix operand.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "arguments.hpp"
#include "tram/algorithms/memory_need.hpp"
#include "tram/netconfig/detail/option_names.hpp"

namespace tram::cli {

/// What the options of reading_options() say.
ReadOptions read_options(const Arguments& arguments);
/// How every output file is written.
WriteOptions write_options(const Arguments& arguments);
/// The flag for one of the library's options.
std::string spell_flag(const detail::OptionName& option);

/// An open file or a generator. Its shape is known, so sizes can be checked before anything is loaded.
class Input {
 public:
  /// Opens `source` under the command line's --seed and --complex.
  Input(const std::string& source, const Arguments& arguments, const ReadOptions& options);

  /// The path or the generator's text.
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] Index rows() const { return reader_ ? reader_->rows() : generator_->rows; }
  [[nodiscard]] Index columns() const { return reader_ ? reader_->columns() : generator_->columns; }
  [[nodiscard]] bool is_complex() const { return complex_; }
  /// Such as "a.mtx is 3x4", for messages.
  [[nodiscard]] std::string name_and_shape() const;
  /// Exactly one of these two is not null.
  [[nodiscard]] MatrixReader* reader() { return reader_ ? &*reader_ : nullptr; }
  [[nodiscard]] const MatrixReader* reader() const { return reader_ ? &*reader_ : nullptr; }
  [[nodiscard]] const Generator* generator() const { return generator_ ? &*generator_ : nullptr; }

  /// Sends the matrix to the workers. A file can be loaded once.
  template <Scalar T>
  DistMatrix<T> load(Machine& machine, const Layout& layout) {
    return reader_ ? read_matrix<T>(machine, *reader_, layout) : DistMatrix<T>(machine, *generator_, layout);
  }

 private:
  std::string name_;
  std::optional<Generator> generator_;
  std::optional<MatrixReader> reader_;
  bool complex_;
};

/// A, and B if there is one, as memory_need takes them.
Operands operands_of(const Layout& layout, const Input& a, const Input* b = nullptr);

/// Throws Error, naming the command, unless A is square.
void require_square(const Input& a, const std::string& command);

/// Throws Error unless each row of A belongs with that row of B.
void require_same_rows(const Input& a, const Input& b);

/// Calls body.operator()<Complex>() or <double>(): with_scalar(a.is_complex(), [&]<Scalar T>() { ... }).
template <class Body>
void with_scalar(bool complex, Body&& body) {
  if (complex) return body.template operator()<Complex>();
  body.template operator()<double>();
}

}  // namespace tram::cli
