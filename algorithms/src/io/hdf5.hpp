// Reads HDF5 files with the library that matio brings in, version 1.10 or later. Building needs no header of it.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "tram/algorithms/matrix.hpp"

namespace tram::io {

/// An open group or data set. Its functions throw Error, which names the file.
class Hdf5Object {
 public:
  /// The root group.
  Hdf5Object(const std::string& path, std::string name);

  [[nodiscard]] bool is_group() const;
  [[nodiscard]] std::vector<std::string> member_names() const;
  [[nodiscard]] Hdf5Object member(const std::string& name) const;

  /// Empty or zero if there is no such attribute.
  [[nodiscard]] std::string text_attribute(const char* name) const;
  [[nodiscard]] double number_attribute(const char* name) const;

  /// The slowest dimension is first.
  [[nodiscard]] std::vector<Index> shape() const;
  [[nodiscard]] bool is_compound() const;
  /// All of a data set, or one field of a compound one. It checks the memory first.
  [[nodiscard]] std::vector<double> numbers(const char* field = nullptr) const;

 private:
  using Id = std::int64_t;
  using Handle = std::shared_ptr<const Id>;

  template <class Result, class... Arguments>
  Result call(const char* function, Arguments... arguments) const;
  template <class... Arguments>
  Handle open(const char* function, Arguments... arguments) const;
  [[nodiscard]] Handle attribute(const char* name) const;
  [[nodiscard]] Id double_type() const;

  std::string name_;
  Handle id_;
};

}  // namespace tram::io
