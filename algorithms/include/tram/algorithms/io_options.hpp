// The choices that override what Tram would guess about a matrix file.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace tram {

/// Automatic goes by the content when reading, and by the extension when writing.
/// `mat` is MATLAB's, and `boeing` the Harwell–Boeing and Rutherford–Boeing formats, which are only read.
enum class FileFormat : unsigned char { automatic, matrix_market, npy, text, mat, boeing };

/// Automatic tells UTF-16 by its byte-order mark or zero bytes, and takes what is not UTF-8 as Windows-1252.
enum class TextEncoding : unsigned char { automatic, utf8, utf16le, utf16be, windows1252 };

/// How to read a file. What is left unset is guessed. The options from `delimiter` to `drop_missing` apply to delimited
/// text.
struct ReadOptions {
  FileFormat format = FileFormat::automatic;        ///< The kind of file.
  TextEncoding encoding = TextEncoding::automatic;  ///< That of Matrix Market and delimited text.
  bool allow_non_finite = false;                    ///< Let NaN and infinity through.

  std::optional<char> delimiter;           ///< What separates cells; ' ' means any run of spaces and tabs.
  std::optional<char> decimal;             ///< The decimal mark, '.' or ','.
  std::optional<char> thousands;           ///< A mark between groups of three digits.
  std::optional<bool> header;              ///< Whether the table's first row names the columns.
  std::optional<std::int64_t> skip_lines;  ///< The number of lines above the table and its header.
  /// The columns to read, in this order, each a name, a number from 1 or a range "2-5". By default, all of numbers.
  std::vector<std::string> columns;
  /// Columns to leave out.
  std::vector<std::string> skip_columns;
  /// A column to read as well, which is put last.
  std::string target;
  bool drop_missing = false;  ///< Leave out rows with an empty or NA cell, instead of refusing the file.

  /// Which matrix of a file or an archive that holds several. A path that ends in ":NAME" says the same.
  std::string variable;
};

/// How to write a file.
struct WriteOptions {
  FileFormat format = FileFormat::automatic;  ///< The kind of file.
  /// A header row for delimited text, one name for each column. Other formats ignore it.
  std::vector<std::string> column_names;
  /// Whether delimited text has tabs in place of commas. By default, it has if the name ends in .tsv, .txt or .dat.
  std::optional<bool> tabs;
};

}  // namespace tram
