// Lists a MAT-file of version 7.3, which is an HDF5 file. A dense matrix is a data set, stored transposed; a struct or
// a sparse matrix is a group.
//
// matio is not used, because it loses the last letter of a class's name that has no null at its end, as hdf5storage
// writes them. It then takes text for numbers, and ends the list at the first struct.
#include "formats/mat/hdf5.hpp"
#include "formats/mat/mat.hpp"

namespace tram::io {
namespace {

// Groups may hold one another, so their fields need not end.
constexpr std::size_t most_variables = 100'000;

MatClass kind_of(const std::string& name) {
  for (const char* numbers :
       {"double", "single", "logical", "int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64"}) {
    if (name == numbers) return MatClass::numbers;
  }
  if (name == "char") return MatClass::text;
  if (name == "cell") return MatClass::cells;
  return name == "struct" ? MatClass::structure : MatClass::object;
}

MatNumbers numbers_of(const Hdf5Object& object, const char* field = nullptr) {
  const auto all = std::make_shared<const std::vector<double>>(object.numbers(field));
  return {{all, reinterpret_cast<const char*>(all->data())}, std::ssize(*all), mat_type<double>};
}

MatData values_of(const Hdf5Object& object) {
  if (!object.is_compound()) return {.real = numbers_of(object)};
  return {.real = numbers_of(object, "real"), .imaginary = numbers_of(object, "imag")};
}

void describe_dense(MatVariable& variable, const Hdf5Object& object) {
  variable.shape = object.number_attribute("MATLAB_empty") != 0 ? std::vector<Index>{0, 0} : object.shape();
  std::ranges::reverse(variable.shape);
  variable.is_complex = object.is_compound();
  variable.load = [object] { return values_of(object); };
}

void describe_sparse(MatVariable& variable, const Hdf5Object& group, const std::string& file) {
  const double rows = group.number_attribute("MATLAB_sparse");
  const std::vector<Index> starts = group.member("jc").shape();
  if (!(rows >= 0 && rows < 0x1p62) || starts.empty() || starts[0] < 1)
    fail_damaged_mat(file, "a sparse matrix has no size");
  variable.shape = {static_cast<Index>(rows), starts[0] - 1};
  variable.is_sparse = true;
  // A matrix of zeros has only the starts of its columns.
  const bool has_entries = std::ranges::count(group.member_names(), "data") > 0;
  variable.is_complex = has_entries && group.member("data").is_compound();
  variable.load = [group, has_entries] {
    MatData data = has_entries ? values_of(group.member("data")) : MatData{};
    if (has_entries) data.rows = numbers_of(group.member("ir"));
    data.starts = numbers_of(group.member("jc"));
    return data;
  };
}

void list(const Hdf5Object& group, const std::string& prefix, const std::string& file,
          std::vector<MatVariable>& variables) {
  for (const std::string& name : group.member_names()) {
    if (name.starts_with('#')) continue;  // The contents of cells and objects.
    if (variables.size() == most_variables)
      fail_damaged_mat(file, "it has more than 100,000 variables and fields, the limit");
    const Hdf5Object object = group.member(name);
    MatVariable variable{prefix + name, kind_of(object.text_attribute("MATLAB_class"))};
    if (variable.kind == MatClass::numbers && object.is_group()) {
      describe_sparse(variable, object, file);
    } else if (variable.kind == MatClass::numbers) {
      describe_dense(variable, object);
    }
    variables.push_back(variable);
    if (variable.kind == MatClass::structure && object.is_group() && std::ranges::count(prefix, '.') < deepest_struct)
      list(object, variable.name + '.', file, variables);
  }
}

}  // namespace

std::vector<MatVariable> list_mat73(const std::string& path, const std::string& name) {
  std::vector<MatVariable> variables;
  list(Hdf5Object(path, name), "", name, variables);
  return variables;
}

}  // namespace tram::io
