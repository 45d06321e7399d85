// What the readers of the versions of MAT-files have in common. Each lists a file's variables; mat.cpp chooses one,
// loads it, and checks every length against its dimensions.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "formats/bytes/decoder.hpp"

namespace tram::io {

struct MatType {
  Index bytes = 0;  ///< Zero if it is no type of number.
  double (*read)(const char* at, bool swapped) = nullptr;
};

template <class Stored>
constexpr MatType mat_type{sizeof(Stored), stored_number<Stored>};

/// A run of numbers, in the type and byte order that the file has.
struct MatNumbers {
  std::shared_ptr<const char> data;
  Index size = 0;
  MatType type;
  bool swapped = false;

  double operator[](Index k) const { return type.read(data.get() + k * type.bytes, swapped); }
};

/// Dense by columns, or sparse: with `starts` and rows from 0, or in version 4 with rows and `columns` from 1.
struct MatData {
  MatNumbers real;
  MatNumbers imaginary;
  MatNumbers rows;
  MatNumbers starts;
  MatNumbers columns;
};

enum class MatClass : unsigned char { numbers, text, cells, structure, object };

struct MatVariable {
  std::string name;  ///< A struct's fields follow it, named as in "Problem.A".
  MatClass kind = MatClass::numbers;
  std::vector<Index> shape;
  bool is_complex = false;
  bool is_sparse = false;
  std::function<MatData()> load;  ///< It checks the memory first.
};

/// Fields are listed to this depth, which keeps the recursion within a coroutine's stack.
constexpr int deepest_struct = 32;

/// These take the path of a plain file, and the name for messages.
std::vector<MatVariable> list_mat4(const std::string& path, const std::string& name);
std::vector<MatVariable> list_mat5(const std::string& path, const std::string& name, bool swapped);
std::vector<MatVariable> list_mat73(const std::string& path, const std::string& name);

[[noreturn]] void fail_damaged_mat(const std::string& name, const std::string& reason);

}  // namespace tram::io
