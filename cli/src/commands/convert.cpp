#include "job.hpp"

namespace tram::cli {
namespace {

void record_time(Job& job, Time start) {
  const double seconds = seconds_since(start);
  job.summary().set("seconds", seconds);
  job.summary().line("read in", format_seconds(seconds));
}

void run(Job& job) {
  const bool scan = job.arguments().has("--scan");
  MatrixWriter* const writer = job.output("-o");
  if (scan && writer != nullptr) refuse("--scan and -o conflict: a scan keeps nothing to write");
  const Time start = now();
  Input input = job.input("A");
  MatrixReader* const reader = input.reader();
  if (scan && reader == nullptr) refuse("--scan needs a file, not a generator");
  if (writer != nullptr && reader != nullptr) writer->set_column_names(reader->column_names());
  const Layout layout = job.layout(input);
  Operands operands = operands_of(layout, input);
  if (scan) operands.rows = std::min<Index>(operands.rows, 1);
  if (!job.admit(memory_to_hold(job.machine(), operands), layout)) return;
  with_scalar(input.is_complex(), [&]<Scalar T>() {
    if (scan) {
      while (reader->next<T>()) continue;
      return record_time(job, start);
    }
    const auto a = input.load<T>(job.machine(), layout);
    record_time(job, start);
    job.save("-o", a);
  });
}

const Registration registration({
    .name = "convert",
    .section = Section::files,
    .summary = "Write a matrix in another format, or show how a file is read",
    .description = "It reads Matrix Market, NumPy, MATLAB, Octave, Harwell-Boeing and delimited text files, also "
                   "compressed or in an archive. It writes .mtx, .npy, .mat and text, by the output's extension; - is "
                   "standard input or output. Every value reads back bit for bit, and text keeps a table's header.",
    .examples = {"tram convert a.mtx.gz -o a.npy", "tram convert export.txt --decimal , --skip-lines 3",
                 "tram convert random:500x3 -o -"},
    .operands = {matrix_operand("A", "The matrix")},
    .options = {output_option("-o", "the matrix"),
                {"--allow-non-finite", "", "Let NaN and infinity through"},
                {"--scan", "", "Read the file through without keeping it, to check one of any size"},
                dry_run_option()},
    .shared = {generator_options(), reading_options()},
    .run = run,
});

}  // namespace
}  // namespace tram::cli
