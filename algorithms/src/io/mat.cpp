// Reads MATLAB's MAT-files, versions 4 to 7.3, through matio. It reads a variable whole, so that waits until the first
// batch is asked for, and until its size has been checked.
#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <bit>
#include <cstring>

#include "io/formats.hpp"
#include "io/gzip.hpp"
#include "io/matio.hpp"

namespace tram::io {
namespace {

thread_local std::string matio_complaint;

std::uint32_t word_at(std::string_view bytes, std::size_t at, bool swapped) {
  std::uint32_t word = 0;
  std::memcpy(&word, bytes.data() + at, sizeof word);
  return swapped ? __builtin_bswap32(word) : word;
}

/// Why a variable is no matrix, or null.
const char* kind_of_other(const matvar_t& variable) {
  if (variable.class_type == MAT_C_CELL) return "a cell array";
  if (variable.class_type == MAT_C_STRUCT) return "a struct";
  if (variable.class_type == MAT_C_CHAR) return "text";
  if (variable.class_type < MAT_C_SPARSE || variable.class_type > MAT_C_UINT64) return "an object, such as a table";
  if (variable.rank != 2 || !variable.dims) return "an array of more than two dimensions";
  return variable.dims[0] == 0 || variable.dims[1] == 0 ? "empty" : nullptr;
}

template <class Stored>
double number_at(const void* numbers, Index k) {
  return static_cast<double>(static_cast<const Stored*>(numbers)[k]);
}

class MatFile final : public Decoder {
 public:
  MatFile(std::unique_ptr<Source> source, const ReadOptions& options)
      : Decoder(std::move(source), options), matio_(Matio::get(name())), path_(source_->as_file()) {
    Matio::take_complaint();
    mat_t* const opened = matio_.Mat_Open(path_.c_str(), MAT_ACC_RDONLY);
    if (!opened) fail_in_matio();
    file_.reset(opened, matio_.Mat_Close);
    const mat_ft version = matio_.Mat_GetVersion(opened);
    bytes_ = detail::Descriptor(::open(path_.c_str(), O_RDONLY | O_CLOEXEC));
    if (version == MAT_FT_MAT4) find_old_variables();
    if (version == MAT_FT_MAT5) find_elements();
    for (std::size_t number = 0; const Variable top{matio_.Mat_VarReadNextInfo(opened), matio_.Mat_VarFree}; ++number) {
      // MATLAB keeps the contents of objects in a last variable without a name.
      if (!top->name || *top->name == '\0') continue;
      const std::size_t first = found_.size();
      const double bytes = list(*top, top->name, {top->name, number});
      for (std::size_t k = first; k < found_.size(); ++k) found_[k].bytes = bytes;
    }
    if (found_.empty() && others_.empty() && !matio_complaint.empty()) fail_in_matio();
    const std::size_t chosen = choose_variable(name(), names_, options.variable, others_);
    chosen_ = found_[chosen];
    set_shape(chosen_.rows, chosen_.columns);
    require_memory_for(name(), chosen_.bytes);
    matrix_.is_complex = chosen_.is_complex;
    matrix_.has_entries = chosen_.is_sparse;
    if (!chosen_.is_sparse) blocks_ = Blocks(matrix_, false, false);
    matrix_.notes.push_back(fmt::format("MAT-file of version {}, {}variable {}",
                                        version == MAT_FT_MAT4   ? "4"
                                        : version == MAT_FT_MAT5 ? "5 to 7"
                                                                 : "7.3",
                                        chosen_.is_sparse ? "sparse " : "", excerpt(names_[chosen])));
  }

  AnyBatch next() override {
    if (!whole_) load();
    if (!sparse_) return blocks_.fill([&](Index i, Index j) { return checked(i, j, value_at(i + j * matrix_.rows)); });
    entries_.clear();
    for (; done_ < sparse_->jc[matrix_.columns] && !entries_.full(); ++done_) {
      while (sparse_->jc[column_ + 1] <= done_) ++column_;
      const Index row = sparse_->ir[done_];
      if (row >= matrix_.rows) fail(name(), "the file is damaged: a sparse matrix has a row that is out of range");
      entries_.add(matrix_, row, column_, checked(row, column_, value_at(done_)));
    }
    return entries_.batch();
  }

 private:
  using Variable = std::shared_ptr<matvar_t>;

  struct Found {
    std::string top;                  ///< The variable that it is, or is a field of,
    std::size_t number = 0;           ///< which of the file's that is,
    std::vector<std::size_t> fields;  ///< and the way from there.
    double bytes = 0;                 ///< What it takes to read that, as far as the file declares it.
    Index rows = 0;
    Index columns = 0;
    bool is_complex = false;
    bool is_sparse = false;
  };

  [[noreturn]] void fail_in_matio() const {
    const std::string reason = Matio::take_complaint();
    fail(name(), "is damaged, or is no MAT-file" + (reason.empty() ? "" : ": " + one_line(reason)));
  }

  /// Lists a variable, or the fields of a single struct. Returns the bytes of its elements.
  double list(matvar_t& variable, const std::string& full_name, Found where) {
    double bytes = 0;
    const bool is_record = variable.class_type == MAT_C_STRUCT && variable.rank == 2 && variable.dims[0] == 1 &&
                           variable.dims[1] == 1 && variable.data;
    for (std::size_t k = 0; is_record && k < matio_.Mat_VarGetNumberOfFields(&variable); ++k) {
      matvar_t* const field = matio_.Mat_VarGetStructFieldByIndex(&variable, k, 0);
      const char* const field_name = matio_.Mat_VarGetStructFieldnames(&variable)[k];
      Found inner = where;
      inner.fields.push_back(k);
      if (field && field_name) bytes += list(*field, full_name + '.' + field_name, std::move(inner));
    }
    if (const char* const kind = kind_of_other(variable)) {
      others_.emplace_back(full_name, kind);
      return bytes;
    }
    where.rows = static_cast<Index>(variable.dims[0]);
    where.columns = static_cast<Index>(variable.dims[1]);
    where.is_complex = variable.isComplex != 0;
    where.is_sparse = variable.class_type == MAT_C_SPARSE;
    if (where.is_sparse && where.number < old_shapes_.size()) {
      where.is_complex = where.columns == 4;
      std::tie(where.rows, where.columns) = old_shapes_[where.number];
    }
    names_.push_back(full_name);
    found_.push_back(where);
    const double rows = where.is_sparse ? 1 : static_cast<double>(where.rows);
    return (where.is_complex ? 16 : 8) * rows * static_cast<double>(where.columns);
  }

  [[nodiscard]] std::string bytes_at(std::int64_t at, std::size_t count) const {
    std::string bytes(count, '\0');
    if (::pread(bytes_.get(), bytes.data(), count, at) != std::ssize(bytes)) fail(name(), "the file is truncated");
    return bytes;
  }

  /// In version 4 a sparse matrix is a table of its entries, whose last row holds its shape. matio lists the table's.
  void find_old_variables() {
    constexpr std::array<double, 10> element_bytes{8, 4, 4, 2, 2, 1};
    const std::int64_t size = source_->size_limit().value_or(0);
    for (std::int64_t at = 0; at < size;) {
      const std::string header = bytes_at(at, 20);
      const bool swapped = word_at(header, 0, false) >= 2000;
      const auto field = [&](std::size_t k) { return std::int64_t{word_at(header, 4 * k, swapped)}; };
      const double bytes = element_bytes.at(field(0) / 10 % 10) * static_cast<double>(field(1)) *
                           static_cast<double>(field(2)) * (field(3) != 0 ? 2 : 1);
      at += 20 + field(4);
      if (bytes > static_cast<double>(size - at)) fail(name(), "the file is truncated");
      const auto last_of = [&](std::int64_t column) -> Index {
        if (field(0) % 100 != 2 || field(1) == 0 || field(2) < 3) return 0;
        std::string number = bytes_at(at + 8 * (field(1) * (column + 1) - 1), 8);
        if (swapped) std::ranges::reverse(number);
        double extent = 0;
        std::memcpy(&extent, number.data(), sizeof extent);
        return extent >= 0 && extent < 0x1p31 ? static_cast<Index>(extent) : 0;
      };
      old_shapes_.emplace_back(last_of(0), last_of(1));
      at += static_cast<std::int64_t>(bytes);
    }
  }

  /// Finds the extent of each variable of version 5 to 7. matio takes a file that is cut short for one with zeros.
  void find_elements() {
    constexpr std::int64_t header_bytes = 128;
    constexpr std::uint32_t compressed = 15;
    if (source_->start().size() < header_bytes) fail(name(), "the file is truncated");
    const bool swapped = (source_->start()[header_bytes - 1] == 'M') != (std::endian::native == std::endian::little);
    const std::int64_t size = source_->size_limit().value_or(0);
    for (std::int64_t at = header_bytes; at < size;) {
      const std::string tag = bytes_at(at, 8);
      const Range content{at + 8, at + 8 + word_at(tag, 4, swapped)};
      if (content.end > size) fail(name(), "the file is truncated");
      compressed_.push_back(word_at(tag, 0, swapped) == compressed ? content : Range{});
      at = content.end;
    }
  }

  /// matio stops short of a compressed variable's checksum. Returns the bytes that it unpacks to.
  [[nodiscard]] double verify(Range rest) const {
    Inflater inflater(name(), [&](char* to, std::size_t size) {
      const Index got = std::max<Index>(::pread(bytes_.get(), to, std::min<Index>(size, rest.size()), rest.begin), 0);
      rest.begin += got;
      return got;
    });
    std::vector<char> unused(1 << 16);
    double bytes = 0;
    while (const std::size_t got = inflater.read_some(unused.data(), unused.size())) bytes += static_cast<double>(got);
    return bytes;
  }

  void load() {
    if (chosen_.number < compressed_.size() && !compressed_[chosen_.number].empty())
      require_memory_for(name(), verify(compressed_[chosen_.number]));
    Matio::take_complaint();
    matio_.Mat_Rewind(file_.get());
    whole_ = Variable(matio_.Mat_VarRead(file_.get(), chosen_.top.c_str()), matio_.Mat_VarFree);
    matvar_t* variable = whole_.get();
    for (const std::size_t field : chosen_.fields)
      variable = variable ? matio_.Mat_VarGetStructFieldByIndex(variable, field, 0) : nullptr;
    if (!variable || !variable->data || kind_of_other(*variable) ||
        (chosen_.fields.empty() && !matio_complaint.empty()) || std::cmp_not_equal(variable->dims[0], matrix_.rows) ||
        std::cmp_not_equal(variable->dims[1], matrix_.columns) || (variable->isComplex != 0) != matrix_.is_complex ||
        (variable->class_type == MAT_C_SPARSE) != chosen_.is_sparse) {
      fail_in_matio();
    }
    const void* numbers = variable->data;
    if (chosen_.is_sparse) {
      sparse_ = static_cast<const mat_sparse_t*>(variable->data);
      const auto* const starts = sparse_->jc;
      if (!starts || sparse_->njc != matrix_.columns + 1 || starts[0] != 0 ||
          !std::is_sorted(starts, starts + sparse_->njc) ||
          starts[matrix_.columns] > std::min(sparse_->nir, sparse_->ndata)) {
        fail_in_matio();
      }
      if (starts[matrix_.columns] == 0) return;
      numbers = sparse_->data;
    }
    parts_ = numbers && matrix_.is_complex ? *static_cast<const mat_complex_split_t*>(numbers)
                                           : mat_complex_split_t{const_cast<void*>(numbers), nullptr};
    if (!parts_.Re || (matrix_.is_complex && !parts_.Im)) fail_in_matio();
    choose_type(variable->data_type);
  }

  void choose_type(matio_types type) {
    switch (type) {
      case MAT_T_DOUBLE: number_at_ = number_at<double>; break;
      case MAT_T_SINGLE: number_at_ = number_at<float>; break;
      case MAT_T_INT8: number_at_ = number_at<std::int8_t>; break;
      case MAT_T_UINT8: number_at_ = number_at<std::uint8_t>; break;
      case MAT_T_INT16: number_at_ = number_at<std::int16_t>; break;
      case MAT_T_UINT16: number_at_ = number_at<std::uint16_t>; break;
      case MAT_T_INT32: number_at_ = number_at<std::int32_t>; break;
      case MAT_T_UINT32: number_at_ = number_at<std::uint32_t>; break;
      case MAT_T_INT64: number_at_ = number_at<std::int64_t>; break;
      case MAT_T_UINT64: number_at_ = number_at<std::uint64_t>; break;
      default: fail_in_matio();
    }
  }

  [[nodiscard]] Complex value_at(Index k) const {
    return {number_at_(parts_.Re, k), parts_.Im ? number_at_(parts_.Im, k) : 0};
  }

  const Matio& matio_;
  std::string path_;
  std::shared_ptr<mat_t> file_;
  detail::Descriptor bytes_;
  std::vector<Range> compressed_;                    // For each variable; empty if it is not.
  std::vector<std::pair<Index, Index>> old_shapes_;  // For each variable of version 4, if it is sparse.
  std::vector<Found> found_;
  std::vector<std::string> names_;
  std::vector<std::pair<std::string, std::string>> others_;
  Found chosen_;

  Variable whole_;
  const mat_sparse_t* sparse_ = nullptr;
  mat_complex_split_t parts_{};
  double (*number_at_)(const void*, Index) = nullptr;
  Index done_ = 0;
  Index column_ = 0;
  Blocks blocks_;
  Entries entries_;
};

}  // namespace

const Matio& Matio::get(const std::string& file) {
  static const Matio loaded = [&] {
    Matio matio{{TRAM_LIBMATIO, "libmatio", file}};
    matio.Mat_LogInitFunc("tram", [](int /*level*/, char* message) {
      if (matio_complaint.empty() && message) matio_complaint = message;
    });
    return matio;
  }();
  return loaded;
}

std::string Matio::take_complaint() { return std::exchange(matio_complaint, {}); }

bool is_mat(std::string_view start) {
  using namespace std::string_view_literals;
  if (start.starts_with("MATLAB 5.0 MAT") || start.starts_with("MATLAB 7.3 MAT")) return true;
  if (start.size() >= 128 && (start.substr(124, 4) == "\0\1IM"sv || start.substr(124, 4) == "\1\0MI"sv)) return true;
  // Version 4 has no mark: a type of four digits, two sizes, a flag, and the length of the name that follows.
  return start.size() > 21 && std::ranges::any_of(std::array{false, true}, [&](bool swapped) {
           const std::uint32_t type = word_at(start, 0, swapped);
           const std::uint32_t length = word_at(start, 16, swapped);
           return type < 2000 && type % 1000 < 60 && type % 10 <= 2 && word_at(start, 12, swapped) <= 1 &&
                  length >= 2 && length <= 64 && start.find('\0', 20) == 19 + length;
         });
}

std::unique_ptr<Decoder> open_mat(std::unique_ptr<Source> source, const ReadOptions& options) {
  return std::make_unique<MatFile>(std::move(source), options);
}

}  // namespace tram::io
