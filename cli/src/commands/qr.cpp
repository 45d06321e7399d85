#include "tram/algorithms/qr.hpp"

#include "job.hpp"

namespace tram::cli {
namespace {

void run(Job& job) {
  Input input = job.input("A");
  const Layout layout = job.layout(input);
  const QrOptions options{.method = parse_qr_method(job.method()),
                          .block = job.block(),
                          .pivot = job.arguments().has("--pivot"),
                          .keep_q = job.output("--save-q") != nullptr,
                          .check = job.check(),
                          .progress = job.progress()};
  if (!job.admit(memory_need(job.machine(), operands_of(layout, input), options, options.keep_q || job.output("-o")),
                 layout))
    return;
  with_scalar(input.is_complex(), [&]<Scalar T>() {
    const auto factors = qr(input.load<T>(job.machine(), layout), options);
    job.record(factors.report(), layout);
    if (job.output("-o")) job.save("-o", factors.r());
    if (options.keep_q) job.save("--save-q", factors.q());
    job.save("--save-p", std::vector<double>(factors.permutation().begin(), factors.permutation().end()));
  });
}

const Registration registration({
    .name = "qr",
    .summary = "Factor a matrix as A = QR",
    .description = "A may have any shape and rank. With k the lesser of its sizes, R is upper triangular with k rows, "
                   "and Q has k orthonormal columns. The automatic method is tsqr for a tall, narrow matrix and "
                   "householder for any other. The two Givens arrays take real matrices.",
    .examples = {"tram qr a.mtx -o r.mtx --save-q q.mtx", "tram qr a.npy --pivot -o r.npy --save-p p.csv",
                 "tram qr random:2000x100 --method givens"},
    .operands = {matrix_operand("A", "The matrix")},
    .options = {output_option("-o", "R"),
                output_option("--save-q", "the thin Q"),
                output_option("--save-p", "the columns p, counted from 0, with A[:, p] = QR"),
                method_option({"automatic", "householder", "tsqr", "givens", "fast-givens"}),
                {"--pivot", "", "Take the column of largest remaining norm at each step (householder only)"}},
    .shared = matrix_options(),
    .run = run,
});

}  // namespace
}  // namespace tram::cli
