#include "formats/formats.hpp"

#include <array>
#include <filesystem>

#include "formats/bytes/message.hpp"
#include "formats/bytes/strings.hpp"
#include "formats/text/printed/printed.hpp"
#include "formats/text/table/table.hpp"

namespace tram::io {
namespace {

constexpr std::string_view workbook = "a workbook; save one sheet as CSV";

void refuse_foreign_formats(const Source& source) {
  using namespace std::string_view_literals;
  constexpr std::string_view r_data = "one of R's own files, .rds or .RData; save the matrix with write.csv";
  constexpr std::string_view pickle = "a Python pickle; save the array with numpy.save, or the frame with to_csv";
  constexpr std::string_view columns = "a Parquet or Arrow file; save the frame as CSV";
  static constexpr auto formats = std::to_array<std::pair<std::string_view, std::string_view>>({
      {"\xD0\xCF\x11\xE0", workbook},
      {"\x89HDF", "an HDF5 file, but not a MAT-file; save one data set as .npy"},
      {"HDF5-based Julia", "a JLD2 file; save the matrix with writedlm"},
      {"Octave-1-", "in Octave's binary format; use save -v7 or save -text"},
      {"X\n\0\0\0"sv, r_data},
      {"RDX2\n", r_data},
      {"RDX3\n", r_data},
      {"RDA2\n", r_data},
      {"RDA3\n", r_data},
      {"structure(", "R's source text, from dput; save the matrix with write.csv"},
      {"\x80\x02", pickle},
      {"\x80\x03", pickle},
      {"\x80\x04", pickle},
      {"\x80\x05", pickle},
      {"PAR1\x15", columns},
      {"ARROW1\0"sv, columns},
      {"{\"", "a JSON object; save the matrix as CSV, or as nested lists"},
      {"CDF\x01", "a NetCDF file; save one variable as .npy"},
      {"7z\xBC\xAF", "a 7-Zip archive; unpack it first"},
      {"\xFF\xFE\0\0"sv, "in UTF-32; save it as UTF-8"},
  });
  const std::string_view start = source.start();
  for (const auto& [magic, advice] : formats) {
    if (start.starts_with(magic)) fail(source.name(), "is {}", advice);
  }
  // As text, it starts with the versions of the format and of R.
  if ((start.starts_with("A\n2\n") || start.starts_with("A\n3\n")) && start.find('\n', 4) == 10 &&
      all_digits(start.substr(4, 6))) {
    fail(source.name(), "is {}", r_data);
  }
}

// Whether a line starts like the banner. Dropping zeros and non-ASCII bytes sees through every encoding.
bool has_banner(std::string_view start) {
  std::string text = '\n' + lower_case(start);
  std::erase_if(text, [](char c) { return c == '\0' || is_blank(c) || (c & 0x80) != 0; });
  std::replace(text.begin(), text.end(), '\r', '\n');
  return text.find("\n%%matrixmarket") != std::string::npos || text.find("\n%matrixmarket") != std::string::npos;
}

FileFormat detect_format(const Source& source) {
  if (source.start().starts_with("\x93NUMPY")) return FileFormat::npy;
  if (is_mat(source.start())) return FileFormat::mat;
  if (has_banner(source.start())) return FileFormat::matrix_market;
  refuse_foreign_formats(source);
  if (is_boeing(source.start())) return FileFormat::boeing;
  const std::string ending = extension(source.inner_name());
  return ending == ".npy" ? FileFormat::npy : ending == ".mtx" ? FileFormat::matrix_market : FileFormat::text;
}

// The SuiteSparse collection keeps the matrix in NAME/NAME.mtx, beside right-hand sides such as NAME/NAME_b.mtx.
bool is_main_matrix(std::string_view path) {
  const std::size_t slash = path.rfind('/');
  if (slash == std::string_view::npos) return false;
  const std::string_view folder = path.substr(0, slash);
  const std::string stem(folder.substr(folder.rfind('/') + 1));
  return path.substr(slash + 1) == stem + ".mtx" || path.substr(slash + 1) == stem + ".rb";
}

/// Enters the member that is meant, and uses up `variable` unless that is for a lone member to look up. Returns false
/// if the archive as a whole is SciPy's sparse matrix.
bool enter_archive(Source& source, std::string& variable) {
  std::vector<ArchiveMember> members =
      source.members([&](const std::string& name) { return variable.empty() && is_main_matrix(name); });
  const auto has = [&](std::string_view name) { return std::ranges::count(members, name, &ArchiveMember::name) > 0; };
  if (has("[Content_Types].xml") || (has("content.xml") && has("mimetype"))) fail(source.name(), "is {}", workbook);
  if (has("format.npy") && has("shape.npy") && has("data.npy") && packing_of(source.start()) == Packing::zip)
    return false;
  // macOS adds hidden companions.
  std::erase_if(members, [](const ArchiveMember& member) {
    return ('/' + member.name).find("/._") != std::string::npos || member.name.ends_with(".DS_Store");
  });
  if (variable.empty() && !members.empty() && is_main_matrix(members.back().name)) members = {members.back()};

  std::vector<std::string> names;
  for (const ArchiveMember& member : members) {
    const bool shortened = member.name.ends_with(".npy") && member.name != variable;
    names.push_back(member.name.ends_with('/' + variable)
                        ? variable
                        : member.name.substr(0, member.name.size() - (shortened ? 4 : 0)));
  }
  const bool passes_on = members.size() == 1 && names[0] != variable && !members[0].name.ends_with(".npy");
  source.enter(members[passes_on ? 0 : choose_variable(source.name(), names, std::exchange(variable, {}))]);
  return true;
}

/// Options for tables say that the text is one, but for Octave's own file where that would misread it.
OpenFormat* opener_for_text(Source& source, const ReadOptions& options, bool chooses_columns) {
  const bool as_table =
      chooses_columns || options.delimiter || options.header || options.thousands || options.drop_missing;
  const std::string& start = source.start();
  if (const int variables = count_octave_variables(start); variables > 0) {
    const bool is_plain = variables == 1 && start.find("# type: matrix") != std::string::npos &&
                          start.find("# rows:") != std::string::npos;
    return is_plain && (as_table || options.skip_lines) ? open_table : open_octave;
  }
  if (as_table) return open_table;
  Lines lines(source, options.encoding);
  const bool printed = is_printed(lines, options);
  source.rewind();
  return printed ? open_printed : open_table;
}

}  // namespace

std::pair<std::unique_ptr<Decoder>, OpenFormat*> open_decoder(const std::string& path, ReadOptions& options) {
  std::error_code ignored;
  const std::size_t colon = path.rfind(':');
  const bool names_variable = colon != std::string::npos && colon + 1 < path.size() &&
                              !std::filesystem::exists(path, ignored) &&
                              std::filesystem::exists(path.substr(0, colon), ignored);
  if (names_variable) options.variable = path.substr(colon + 1);
  auto source = std::make_unique<Source>(names_variable ? path.substr(0, colon) : path);

  OpenFormat* open = nullptr;
  while (!open && packing_of(source->start()) != Packing::none) {
    if (!enter_archive(*source, options.variable)) open = open_sparse_npz;
  }
  if (source->start().empty()) fail(source->name(), "the file is empty");
  const bool chooses_columns = !options.columns.empty() || !options.skip_columns.empty() || !options.target.empty();
  if (!open) {
    switch (options.format == FileFormat::automatic ? detect_format(*source) : options.format) {
      case FileFormat::npy: open = open_npy; break;
      case FileFormat::matrix_market: open = open_matrix_market; break;
      case FileFormat::mat: open = open_mat; break;
      case FileFormat::boeing: open = open_boeing; break;
      default: open = opener_for_text(*source, options, chooses_columns);
    }
  }
  if (chooses_columns && open != open_table)
    fail(source->name(), "columns can be chosen only in delimited text; convert the file to .csv first");
  const bool unused = !options.variable.empty() && open != open_mat && open != open_octave && open != open_printed;
  if (unused && names_variable)
    fail(source->name(), "holds a single matrix, and none called " + excerpt(options.variable));
  std::unique_ptr<Decoder> decoder = open(std::move(source), options);
  if (unused) decoder->add_note("its one matrix, whatever " + option("variable") + " says");
  return {std::move(decoder), open};
}

}  // namespace tram::io
