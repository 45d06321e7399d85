#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <bit>
#include <cmath>
#include <csignal>
#include <cstring>
#include <filesystem>
#include <random>

#include "files.hpp"
#include "support/test.hpp"
#include "tram/algorithms/io_writer.hpp"
#include "tram/netconfig/detail/output_file.hpp"
#include "tram/runtime/error.hpp"

namespace tram::test {
namespace {

namespace fs = std::filesystem;
using Names = std::vector<std::string>;

template <Scalar T>
std::string written(const std::string& name, const Matrix<T>& matrix, const WriteOptions& options = {}) {
  const Folder folder;
  MatrixWriter writer(folder.path(name), options);
  writer.write_all(matrix.view());
  writer.commit();
  return folder.get(name);
}

// Runs `action` in a child process, and returns the status that waitpid gives.
template <class Action>
int in_child(Action action) {
  const pid_t child = fork();
  if (child == 0) {
    try {
      action();
    } catch (const Error&) {
      _exit(2);
    }
    _exit(0);
  }
  int status = 0;
  waitpid(child, &status, 0);
  return status;
}

TEMPLATE_TEST_CASE("Every finite bit pattern survives every format", "", double, Complex) {
  const Folder folder;
  const std::string path = folder.path(GENERATE("a.npy", "a.mtx", "a.csv", "a.TSV", "a.mtx.gz"));
  const auto [rows, columns] = GENERATE(table<Index, Index>({{37, 23}, {9, 1}, {1, 9}}));
  Matrix<TestType> matrix(rows, columns);
  const std::span numbers(reinterpret_cast<double*>(matrix.data()), matrix.size() * sizeof(TestType) / 8);
  std::mt19937_64 random(1);
  for (double& x : numbers) {
    do x = std::bit_cast<double>(random());
    while (!std::isfinite(x));
  }
  std::copy_n(std::array{-0.0, -0.0, 5e-324, 1.7976931348623157e308, 0.0, 123456789012345680.0}.begin(), 6,
              numbers.begin());

  MatrixWriter writer(path);
  const bool by_rows = writer.begin<TestType>(rows, columns) == Strips::rows;
  const Index length = by_rows ? rows : columns;
  for (Index k = 0; k < length; k += 5) {
    const Range strip{k, std::min(k + 5, length)};
    writer.write(View<const TestType>(by_rows ? matrix.view().row_range(strip) : matrix.view().column_range(strip)));
  }
  writer.commit();
  const auto back = MatrixReader(path).read_all<TestType>();
  REQUIRE(back.rows() == rows);
  REQUIRE(back.columns() == columns);
  CHECK(std::memcmp(back.data(), matrix.data(), numbers.size_bytes()) == 0);
}

TEST_CASE("The bytes written are those that other programs expect") {
  const Matrix<double> a = numbered(2, 2);
  CHECK(written("a.csv", a) == "0.25,1.25\n1000.25,1001.25\n");
  CHECK(written("a.txt", a) == "0.25\t1.25\n1000.25\t1001.25\n");
  CHECK(written("a.out", a, {FileFormat::matrix_market}) ==
        "%%MatrixMarket matrix array real general\n2 2\n0.25\n1000.25\n1.25\n1001.25\n");
  std::string dictionary = "{'descr': '<f8', 'fortran_order': True, 'shape': (2, 2), }";
  dictionary.resize(117, ' ');
  CHECK(written("a.npy", a) == npy(dictionary, bytes_of<double>({0.25, 1000.25, 1.25, 1001.25})));
  Matrix<Complex> z(1, 1);
  z(0, 0) = {1, -2};
  CHECK(written("z.csv", z) == "1-2j\n");
}

TEST_CASE("A first row of 0, 1 is written so that it cannot be a header") {
  Matrix<double> a = numbered(3, 2);
  a(0, 0) = 0;
  a(0, 1) = 1;
  CHECK(read(written("a.csv", a)) == shown(a));
}

TEST_CASE("A column's name never becomes a formula, and never a row of data") {
  const Matrix<double> a = numbered(1, 5);
  const std::string text = written("a.csv", a, {.column_names = {"=1+1", "\t@x", "-a\"b", "x;+y", "a-b"}});
  CHECK(text.starts_with("\"'=1+1\",\" '@x\",\"'-a\"\"b\",\"x;'+y\",\"a-b\"\n"));
  CHECK(read(text) == shown(a));
  CHECK(read(written("a.csv", a, {.column_names = {"1", "2", "3", "4", "x"}})) == shown(a));
}

TEST_CASE("Nothing appears, and nothing old is touched, before the commit") {
  const Folder folder;
  folder.put("old.csv", "1\n");
  const Matrix<double> a = numbered(400, 400);
  const bool killed = GENERATE(false, true);
  const int status = in_child([&] {
    MatrixWriter replacing(folder.path("old.csv"));
    MatrixWriter creating(folder.path("new.npy"));
    replacing.write_all(a.view());
    creating.write_all(a.view());
    if (killed) raise(SIGKILL);
  });
  CHECK(status == (killed ? SIGKILL : 0));
  CHECK(folder.names() == Names{"old.csv"});
  CHECK(folder.get("old.csv") == "1\n");
}

TEST_CASE("If one of several outputs cannot be written, none appears") {
  const Folder folder;
  const int status = in_child([&] {
    std::signal(SIGXFSZ, SIG_IGN);
    const rlimit limit{1000, 1000};
    setrlimit(RLIMIT_FSIZE, &limit);
    MatrixWriter small(folder.path("small.npy"));
    MatrixWriter large(folder.path("large.npy"));
    small.write_all(numbered(2, 2).view());
    large.write_all(numbered(50, 50).view());
    MatrixWriter::commit(std::array{&small, &large});
  });
  CHECK(WEXITSTATUS(status) == 2);
  CHECK(folder.names().empty());
}

TEST_CASE("Replacing a file keeps its permissions and the links to it") {
  const Folder folder;
  const auto method = GENERATE(detail::OutputFile::Method::best, detail::OutputFile::Method::hidden_file);
  const auto owner_only = fs::perms::owner_read | fs::perms::owner_write;
  fs::permissions(folder.put("real", "old"), owner_only);
  fs::create_symlink("real", folder.path("link"));
  detail::OutputFile(folder.path("link"), method).write("abandoned");
  detail::OutputFile file(folder.path("link"), method);
  CHECK(folder.names() == Names{"link", "real"});
  file.write("new");
  file.stage();
  CHECK(folder.get("real") == "old");
  file.publish();
  CHECK(folder.get("real") == "new");
  CHECK(folder.names() == Names{"link", "real"});
  CHECK(fs::is_symlink(folder.path("link")));
  CHECK(fs::status(folder.path("real")).permissions() == owner_only);
}

TEST_CASE("A bad output path is refused on opening") {
  const Folder folder;
  CHECK_THROWS_WITH(MatrixWriter(folder.path("none/a.csv")), contains("none/a.csv: cannot create"));
  CHECK_THROWS_WITH(MatrixWriter(folder.path("")), contains("is a folder"));
  CHECK_THROWS_WITH(MatrixWriter(folder.path("a.xlsx")), contains("gives no format"));
  CHECK_THROWS_WITH(MatrixWriter(folder.path(std::string(300, 'a') + ".csv")), contains("too long"));
}

TEST_CASE("A misused writer commits nothing") {
  const Folder folder;
  MatrixWriter writer(folder.path("a.npy"));
  SECTION("too few strips") {
    writer.begin<double>(2, 2);
    writer.write(View<const double>(numbered(2, 1).view()));
  }
  SECTION("a strip of the wrong shape") {
    writer.begin<double>(2, 2);
    CHECK_THROWS_WITH(writer.write(View<const double>(numbered(3, 2).view())), contains("does not fit"));
  }
  SECTION("no begin") {}
  CHECK_THROWS_AS(writer.commit(), Error);
  CHECK(folder.names().empty());
}

TEST_CASE("Two outputs cannot be the same file") {
  const Folder folder;
  MatrixWriter one(folder.path("a.npy"));
  MatrixWriter two(folder.path("./a.npy"));
  one.write_all(numbered(1, 1).view());
  two.write_all(numbered(1, 1).view());
  CHECK_THROWS_WITH(MatrixWriter::commit(std::array{&one, &two}), contains("the same file"));
  CHECK(folder.names().empty());
}

}  // namespace
}  // namespace tram::test
