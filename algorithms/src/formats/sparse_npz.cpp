// Reads what scipy.sparse.save_npz writes: a zip archive of the arrays of a CSR, CSC, COO or DIA matrix.

#include "formats/bytes/message.hpp"
#include "formats/formats.hpp"

namespace tram::io {
namespace {

class SparseNpz final : public Decoder {
 public:
  SparseNpz(std::unique_ptr<Source> source, const ReadOptions& options)
      : Decoder(std::move(source), options), members_(source_->members()) {
    // The name is the end of its file, in bytes or in UTF-32.
    std::string text = open("format")->start();
    std::erase(text, '\0');
    form_ = text.substr(text.rfind('\n') + 1);
    if (form_ != "csr" && form_ != "csc" && form_ != "coo" && form_ != "dia") {
      fail(name(), "is SciPy's sparse format {}; save the matrix after tocsr()", excerpt(form_));
    }
    const Matrix<double> shape = numbers<double>("shape");
    if (shape.size() != 2) fail(name(), "the sparse array has {} dimensions, but a matrix has two", shape.size());
    set_shape(index(shape(0, 0), INT64_MAX), index(shape.data()[1], INT64_MAX));
    matrix_.is_complex = has_complex_data();
    matrix_.has_entries = true;
    matrix_.notes.push_back("SciPy sparse " + form_);
  }

  AnyBatch next() override {
    if (!std::exchange(loaded_, true)) load();
    return next_entries(values_.size(), [&] {
      const auto [row, column] = position();
      if (row >= 0 && row < matrix_.rows && column < matrix_.columns) add_entry(row, column, values_.data()[done_]);
    });
  }

 private:
  [[nodiscard]] const ArchiveMember* find(const std::string& array) const {
    const auto found = std::ranges::find(members_, array + ".npy", &ArchiveMember::name);
    return found == members_.end() ? nullptr : &*found;
  }

  std::unique_ptr<Source> open(const std::string& array) {
    const ArchiveMember* const member = find(array);
    if (!member) fail(name(), "the sparse matrix lacks its array \"{}\"", array);
    return source_->open_member(*member);
  }

  bool has_complex_data() {
    const std::string header = open("data")->start().substr(0, 64);
    return header.find("'<c") != std::string::npos || header.find("'>c") != std::string::npos;
  }

  template <Scalar T>
  Matrix<T> numbers(const std::string& array) {
    std::unique_ptr<Source> member = open(array);
    // The arrays of a matrix of zeros are empty.
    if (member->start().substr(0, 128).find("'shape': (0,") != std::string::npos) return {};
    const std::unique_ptr<Decoder> decoder = open_npy(std::move(member), {.allow_non_finite = true});
    const Description& shape = decoder->matrix();
    require_memory_for(name(), static_cast<double>(shape.rows) * static_cast<double>(shape.columns) * sizeof(T));
    if (shape.is_complex && !std::is_same_v<T, Complex>) fail(name(), "the array \"{}\" is complex", array);
    Matrix<T> all(shape.rows, shape.columns);
    const auto store = [&](const auto& part) {
      for (Index j = 0; j < part.columns.size(); ++j) {
        for (Index i = 0; i < part.rows.size(); ++i)
          all(part.rows.begin + i, part.columns.begin + j) = part.transposed ? part.block(j, i) : part.block(i, j);
      }
    };
    for (AnyBatch batch; (batch = decoder->next()).index() != 0;) {
      if (const auto* real = std::get_if<Batch<double>>(&batch)) {
        store(*real);
      } else {
        std::get<Batch<T>>(batch).store(all.view());
      }
    }
    return all;
  }

  [[nodiscard]] Index index(double number, Index limit, Index least = 0) const {
    if (!(number >= static_cast<double>(least) && number < static_cast<double>(limit) &&
          number == std::floor(number))) {
      fail(name(), "the sparse matrix has the index or size {}, which is out of range", number);
    }
    return static_cast<Index>(number);
  }

  void load() {
    values_ = numbers<Complex>("data");
    bool sound = true;
    if (form_ == "dia") {
      minor_ = numbers<double>("offsets");
      sound = minor_.size() == values_.rows();
    } else if (form_ == "coo") {
      major_ = numbers<double>("row");
      minor_ = numbers<double>("col");
      sound = major_.size() == values_.size() && minor_.size() == values_.size();
    } else {
      major_ = numbers<double>("indptr");
      minor_ = numbers<double>("indices");
      const double* const starts = major_.data();
      sound = major_.size() == 1 + (form_ == "csr" ? matrix_.rows : matrix_.columns) &&
              minor_.size() == values_.size() && starts[0] == 0 &&
              starts[major_.size() - 1] == static_cast<double>(values_.size()) &&
              std::adjacent_find(starts, starts + major_.size(), [](double a, double b) { return !(a <= b); }) ==
                  starts + major_.size();
    }
    if (!sound) fail(name(), "the arrays of the sparse matrix do not agree in length");
  }

  /// That of the next value. A diagonal's may be outside the matrix.
  std::pair<Index, Index> position() {
    if (form_ == "dia") {
      const Index column = done_ / values_.rows();
      return {column - index(minor_.data()[done_ % values_.rows()], Index{1} << 60, -(Index{1} << 60)), column};
    }
    if (form_ == "coo")
      return {index(major_.data()[done_], matrix_.rows), index(minor_.data()[done_], matrix_.columns)};
    while (major_.data()[line_ + 1] <= static_cast<double>(done_)) ++line_;
    if (form_ == "csr") return {line_, index(minor_.data()[done_], matrix_.columns)};
    return {index(minor_.data()[done_], matrix_.rows), line_};
  }

  std::vector<ArchiveMember> members_;
  std::string form_;
  bool loaded_ = false;
  Matrix<Complex> values_;
  Matrix<double> major_;  // The rows, or where each row or column starts.
  Matrix<double> minor_;  // The other indices, or the diagonals' offsets.

  Index line_ = 0;
};

}  // namespace

std::unique_ptr<Decoder> open_sparse_npz(std::unique_ptr<Source> source, const ReadOptions& options) {
  return std::make_unique<SparseNpz>(std::move(source), options);
}

}  // namespace tram::io
