// Lists a MAT-file of versions 5 to 7: a tree of elements, each with a tag that gives its type and length.
//
// matio is not used, because it reads as many numbers as the dimensions ask for, whatever the element's length, and
// does not say what that length was.
#include "formats/mat/stream.hpp"

namespace tram::io {
namespace {

constexpr Index header_bytes = 128;

// The types of elements. Those of numbers are the places in the table.
constexpr Index uint8_element = 2;
constexpr Index double_element = 9;
constexpr Index array_element = 14;
constexpr Index compressed_element = 15;
constexpr std::array<MatType, 14> mat5_types{{{},
                                              mat_type<std::int8_t>,
                                              mat_type<std::uint8_t>,
                                              mat_type<std::int16_t>,
                                              mat_type<std::uint16_t>,
                                              mat_type<std::int32_t>,
                                              mat_type<std::uint32_t>,
                                              mat_type<float>,
                                              {},
                                              mat_type<double>,
                                              {},
                                              {},
                                              mat_type<std::int64_t>,
                                              mat_type<std::uint64_t>}};

// An array's first word holds its class and flags. The dense classes of numbers follow the sparse one.
constexpr Index class_mask = 0xFF;
constexpr Index cell_class = 1;
constexpr Index struct_class = 2;
constexpr Index char_class = 4;
constexpr Index sparse_class = 5;
constexpr Index last_number_class = 15;
constexpr Index opaque_class = 17;
constexpr Index logical_flag = 0x200;
constexpr Index complex_flag = 0x800;

struct Tag {
  Index type = 0;
  Index bytes = 0;
  Index end = 0;  ///< Where the next element starts.
};

/// Moves to the next multiple of 8 bytes, and reads the tag there. Up to 4 bytes of data may share its 8.
Tag read_tag(MatStream& stream) {
  const auto aligned = [](Index position) { return (position + 7) / 8 * 8; };
  stream.skip_to(aligned(stream.position()));
  const Index first = stream.word();
  const Index bytes = first >> 16 != 0 ? first >> 16 : stream.word();
  return {first & 0xFFFF, bytes, aligned(stream.position() + bytes)};
}

MatNumbers read_numbers(MatStream& stream, const Tag& tag) {
  const MatType type = tag.type < std::ssize(mat5_types) ? mat5_types.at(tag.type) : MatType{};
  if (type.bytes == 0 || tag.bytes % type.bytes != 0)
    fail_damaged_mat(stream.part().name, "an element does not hold numbers");
  return stream.numbers(tag.bytes / type.bytes, type);
}

MatNumbers read_numbers(MatStream& stream) { return read_numbers(stream, read_tag(stream)); }

std::vector<Index> read_integers(MatStream& stream) {
  const MatNumbers numbers = read_numbers(stream);
  if (numbers.size == 0 || numbers.type.bytes != 4)
    fail_damaged_mat(stream.part().name, "an array has no class or size");
  std::vector<Index> integers;
  for (Index k = 0; k < numbers.size; ++k) {
    if (!(numbers[k] >= 0 && numbers[k] <= UINT32_MAX)) fail_damaged_mat(stream.part().name, "a size is out of range");
    integers.push_back(static_cast<Index>(numbers[k]));
  }
  return integers;
}

std::string read_text(MatStream& stream) { return stream.text(read_tag(stream).bytes); }

std::string up_to_null(const std::string& text) { return text.substr(0, text.find('\0')); }

MatClass kind_of(Index array_class) {
  if (array_class == cell_class) return MatClass::cells;
  if (array_class == struct_class) return MatClass::structure;
  if (array_class == char_class) return MatClass::text;
  return array_class >= sparse_class && array_class <= last_number_class ? MatClass::numbers : MatClass::object;
}

MatData load_data(const MatPart& part, Range place, Index flags, bool is_sparse) {
  MatStream stream(part);
  stream.skip_to(place.begin);
  MatData data;
  if (is_sparse) {
    data.rows = read_numbers(stream);
    data.starts = read_numbers(stream);
  }
  Tag tag = read_tag(stream);
  // MATLAB calls the bytes of a sparse logical matrix doubles.
  if (is_sparse && (flags & logical_flag) != 0 && tag.type == double_element && tag.bytes <= data.rows.size)
    tag.type = uint8_element;
  data.real = read_numbers(stream, tag);
  if ((flags & complex_flag) != 0) data.imaginary = read_numbers(stream);
  if (stream.position() > place.end) fail_damaged_mat(part.name, "an array's numbers run past its end");
  stream.finish();
  return data;
}

/// Lists the array whose tag comes next, and the fields of a single struct. A field's name is given. Returns its end.
Index list_array(MatStream& stream, const std::string& field, int depth, std::vector<MatVariable>& variables) {
  const Tag array = read_tag(stream);
  if (array.type != array_element) fail_damaged_mat(stream.part().name, "a variable is not an array");
  MatVariable variable{.name = field, .shape = {0, 0}};
  if (array.bytes == 0) {
    if (!field.empty()) variables.push_back(variable);
    return array.end;
  }
  const Index flags = read_integers(stream)[0];
  const Index array_class = flags & class_mask;
  variable.kind = kind_of(array_class);
  if (array_class != opaque_class) variable.shape = read_integers(stream);
  const std::string own_name = up_to_null(read_text(stream));
  if (field.empty()) variable.name = own_name;
  // MATLAB keeps the contents of objects in a last variable without a name.
  if (variable.name.empty()) return array.end;

  if (variable.kind == MatClass::numbers) {
    const Range place{stream.position(), array.end};
    variable.is_complex = (flags & complex_flag) != 0;
    // Octave gives a sparse logical matrix a dense class. It has three elements where a dense one has one.
    variable.is_sparse =
        array_class == sparse_class || ((flags & logical_flag) != 0 && read_tag(stream).end < array.end);
    variable.load = [part = stream.part(), place, flags, is_sparse = variable.is_sparse] {
      return load_data(part, place, flags, is_sparse);
    };
  }
  variables.push_back(variable);
  if (variable.kind != MatClass::structure || variable.shape != std::vector<Index>{1, 1} || depth == deepest_struct)
    return array.end;
  const auto length = static_cast<std::size_t>(read_integers(stream)[0]);
  const std::string names = read_text(stream);
  for (std::size_t at = 0; length > 0 && at < names.size(); at += length) {
    const Index end =
        list_array(stream, variable.name + '.' + up_to_null(names.substr(at, length)), depth + 1, variables);
    if (at + length < names.size()) stream.skip_to(end);
  }
  return array.end;
}

}  // namespace

std::vector<MatVariable> list_mat5(const std::string& path, const std::string& name, bool swapped) {
  MatPart whole = MatPart::open(path, name);
  whole.swapped = swapped;
  MatStream file(whole);
  file.skip_to(header_bytes);
  std::vector<MatVariable> variables;
  while (file.position() < whole.bytes.end) {
    const Index start = file.position();
    MatPart part = whole;
    part.compressed = file.word() == compressed_element;
    const Index bytes = file.word();
    part.bytes = {part.compressed ? file.position() : start, file.position() + bytes};
    file.skip_to(part.bytes.end);
    MatStream stream(part);
    list_array(stream, "", 0, variables);
  }
  return variables;
}

}  // namespace tram::io
