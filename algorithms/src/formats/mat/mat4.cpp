// Lists a MAT-file of version 4. Each variable is five words, a name, and its numbers by columns.
#include "formats/bytes/message.hpp"
#include "formats/mat/stream.hpp"

namespace tram::io {
namespace {

constexpr std::array types{mat_type<double>,       mat_type<float>,         mat_type<std::int32_t>,
                           mat_type<std::int16_t>, mat_type<std::uint16_t>, mat_type<std::uint8_t>};

// The digits of the first word say the machine, nothing, the type, and whether it is full, text or sparse. Machines
// from 2 on are the VAX and the Cray.
constexpr Index first_unknown_code = 2000;
constexpr Index text_form = 1;
constexpr Index sparse_form = 2;

/// A sparse matrix is a table of rows, columns, real and perhaps imaginary parts, whose last line holds its shape.
void describe_sparse(MatVariable& variable, const MatPart& part, MatType type) {
  const Index entries = variable.shape[0] - 1;
  if (entries < 0 || variable.shape[1] < 3) fail_damaged_mat(part.name, "a sparse matrix has no size");
  variable.is_sparse = true;
  variable.is_complex = variable.shape[1] > 3;
  const Index column_bytes = (entries + 1) * type.bytes;
  MatStream table(part);
  for (Index k = 0; k < 2; ++k) {
    table.skip_to((k + 1) * column_bytes - type.bytes);
    const double extent = table.numbers(1, type)[0];
    if (!(extent >= 0 && extent <= INT32_MAX)) fail_damaged_mat(part.name, "a sparse matrix has no size");
    variable.shape[k] = static_cast<Index>(extent);
  }
  variable.load = [=, is_complex = variable.is_complex] {
    MatStream stream(part);
    const auto column = [&](Index k) {
      stream.skip_to(k * column_bytes);
      return stream.numbers(entries, type);
    };
    MatData data;
    data.rows = column(0);
    data.columns = column(1);
    data.real = column(2);
    if (is_complex) data.imaginary = column(3);
    return data;
  };
}

/// Takes the first variable off `rest`.
MatVariable take_variable(MatPart& rest) {
  rest.swapped = false;  // So that the first word shows the byte order.
  rest.swapped = MatStream(rest).word() >= first_unknown_code;
  MatStream header(rest);
  const Index code = header.word();
  if (code >= first_unknown_code || code % 1000 / 10 >= std::ssize(types) || code % 10 > sparse_form)
    fail_damaged_mat(rest.name, "a variable has an unknown type");
  const MatType type = types.at(code % 1000 / 10);
  MatVariable variable;
  variable.kind = code % 10 == text_form ? MatClass::text : MatClass::numbers;
  variable.shape = {header.word(), header.word()};
  variable.is_complex = header.word() != 0;
  variable.name = header.text(header.word());
  std::erase(variable.name, '\0');

  rest.bytes.begin += header.position();
  const Index element_bytes = type.bytes * (variable.is_complex ? 2 : 1);
  if (variable.shape[0] > rest.bytes.size() / element_bytes / std::max<Index>(variable.shape[1], 1) &&
      variable.shape[1] > 0)
    fail(rest.name, "the file is truncated");
  const Index count = variable.shape[0] * variable.shape[1];
  variable.load = [part = rest, count, type, is_complex = variable.is_complex] {
    MatStream stream(part);
    return MatData{.real = stream.numbers(count, type), .imaginary = stream.numbers(is_complex ? count : 0, type)};
  };
  if (code % 10 == sparse_form) describe_sparse(variable, rest, type);
  rest.bytes.begin += count * element_bytes;
  return variable;
}

}  // namespace

std::vector<MatVariable> list_mat4(const std::string& path, const std::string& name) {
  std::vector<MatVariable> variables;
  for (MatPart rest = MatPart::open(path, name); !rest.bytes.empty();) variables.push_back(take_variable(rest));
  return variables;
}

}  // namespace tram::io
