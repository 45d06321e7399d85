// The flags that override what is guessed about a matrix file.
#include <algorithm>
#include <span>

#include "input.hpp"
#include "text.hpp"

namespace tram::cli {
namespace {

template <class T>
using Named = std::pair<std::string_view, T>;

constexpr Named<FileFormat> formats[] = {{"mtx", FileFormat::matrix_market}, {"npy", FileFormat::npy},
                                         {"mat", FileFormat::mat},           {"rb", FileFormat::boeing},
                                         {"csv", FileFormat::text},          {"tsv", FileFormat::text},
                                         {"text", FileFormat::text}};
constexpr Named<TextEncoding> encodings[] = {{"utf-8", TextEncoding::utf8},
                                             {"utf-16le", TextEncoding::utf16le},
                                             {"utf-16be", TextEncoding::utf16be},
                                             {"windows-1252", TextEncoding::windows1252}};
constexpr Named<char> marks[] = {{"tab", '\t'},  {"\\t", '\t'},  {"space", ' '},
                                 {"comma", ','}, {"point", '.'}, {"semicolon", ';'}};

template <class T>
std::vector<std::string> names(std::span<const Named<T>> table) {
  std::vector<std::string> all;
  for (const auto& entry : table) all.emplace_back(entry.first);
  return all;
}

template <class T>
std::optional<T> look_up(std::span<const Named<T>> table, std::string_view name) {
  const auto found = std::ranges::find(table, name, &Named<T>::first);
  return found == table.end() ? std::nullopt : std::optional(found->second);
}

std::optional<char> mark(const Arguments& arguments, const std::string& option) {
  if (!arguments.has(option)) return std::nullopt;
  const std::string word = arguments.text(option);
  if (word.size() == 1) return word[0];
  if (const auto named = look_up<char>(marks, word)) return named;
  refuse(option + " needs one character, or tab, space, comma, point or semicolon, not " + quote(word));
}

}  // namespace

OptionGroup reading_options() {
  return {"Files (each of these is guessed unless it is given)",
          {{"--format", "F", "The format of the inputs", names<FileFormat>(formats)},
           {"--output-format", "F", "The format of the outputs", names<FileFormat>(formats)},
           {"--variable", "NAME", "Which matrix of a file that holds several; FILE:NAME says it for one operand"},
           {"--encoding", "E", "The encoding of text", names<TextEncoding>(encodings)},
           {"--delimiter", "C", "What separates cells: a character, tab, or space for any run of blanks"},
           {"--decimal", "C", "The decimal mark: . or ,"},
           {"--thousands", "C", "The mark between groups of three digits: a character or space"},
           {"--header", "", "A table's first row names its columns"},
           {"--no-header", "", "A table's first row is data"},
           {"--skip-lines", "N", "The number of lines above a table and its header"},
           {"--columns", "LIST", "The columns to read, by name, number from 1 or range: wt,hp,5-7"},
           {"--skip-columns", "LIST", "Columns to leave out"},
           {"--drop-missing", "", "Leave out rows that have an empty or NA cell, instead of refusing them"}}};
}

ReadOptions read_options(const Arguments& arguments) {
  if (arguments.has("--header") && arguments.has("--no-header")) refuse("--header and --no-header conflict");
  ReadOptions options{
      .format = look_up<FileFormat>(formats, arguments.text("--format")).value_or(FileFormat::automatic),
      .encoding = look_up<TextEncoding>(encodings, arguments.text("--encoding")).value_or(TextEncoding::automatic),
      .allow_non_finite = arguments.has("--allow-non-finite"),
      .delimiter = mark(arguments, "--delimiter"),
      .decimal = mark(arguments, "--decimal"),
      .thousands = mark(arguments, "--thousands"),
      .skip_lines = arguments.integer("--skip-lines", 0),
      .columns = arguments.list("--columns"),
      .skip_columns = arguments.list("--skip-columns"),
      .target = arguments.text("--target"),
      .drop_missing = arguments.has("--drop-missing"),
      .variable = arguments.text("--variable"),
  };
  if (arguments.has("--header") || arguments.has("--no-header")) options.header = arguments.has("--header");
  return options;
}

WriteOptions write_options(const Arguments& arguments) {
  const std::string name = arguments.text("--output-format");
  WriteOptions options{look_up<FileFormat>(formats, name).value_or(FileFormat::automatic)};
  if (name == "csv" || name == "tsv") options.tabs = name == "tsv";
  return options;
}

std::string spell_flag(const detail::OptionName& option) {
  if (option.owner == "WriteOptions" && option.member == "format") return "--output-format";
  if (option.owner != "ReadOptions" || option.value.size() != 1) return detail::spell_as_flag(option);
  const std::string mark = option.value == " " ? "space" : option.value == "'" ? "\"'\"" : option.value;
  return detail::spell_as_flag({option.owner, option.member}) + ' ' + mark;
}

}  // namespace tram::cli
