// What all formats share: compression, archives, pipes and the bounds on a batch.
#include <fmt/format.h>
#include <sys/stat.h>

#include <numeric>
#include <thread>

#include "files.hpp"
#include "support/test.hpp"
#include "tram/algorithms/io_writer.hpp"
#include "tram/runtime/error.hpp"

namespace tram::test {
namespace {

const std::string seven = "%%MatrixMarket matrix array real general\n1 1\n7\n";

std::string tar_member(const std::string& name, const std::string& content) {
  std::string block(512, '\0');
  block.replace(0, name.size(), name).replace(124, 11, fmt::format("{:011o}", content.size())).replace(257, 5, "ustar");
  block.replace(148, 9, "        0");
  block.replace(148, 6, fmt::format("{:06o}", std::accumulate(block.begin(), block.end(), 0)));
  return block + content + std::string(-content.size() % 512, '\0');
}

void save(const std::string& path, const Matrix<double>& matrix) {
  MatrixWriter writer(path);
  writer.write_all(matrix.view());
  writer.commit();
}

TEST_CASE("Gzip is recognised by content, in one member or several") {
  CHECK(read(gzipped(seven)) == "7");
  CHECK(read(gzipped("1,2\n3") + gzipped(",4\n") + std::string(9, '\0')) == "1 2; 3 4");
  CHECK(notes(gzipped(seven)) == "gzip; Matrix Market array real general");
}

TEST_CASE("Truncated or damaged gzip data is refused") {
  std::string whole = gzipped("1,2\n3,4\n");
  for (std::size_t size = 2; size < whole.size(); ++size)
    CHECK_THAT(read(whole.substr(0, size)), contains("truncated"));
  whole[whole.size() - 6] ^= 1;
  CHECK_THAT(read(whole), contains("damaged"));
}

TEST_CASE("A SuiteSparse archive gives its main matrix") {
  const std::string other = tar_member("m/m_b.mtx", "%%MatrixMarket matrix array real general\n1 1\n8\n");
  CHECK(read(gzipped(other + tar_member("m/m.mtx", seven) + other + std::string(1024, '\0'))) == "7");
  CHECK(read(gzipped(other)) == "8");
  const std::string two = other + tar_member("m/m_x.mtx", seven);
  CHECK_THAT(read(two), contains(R"(several matrices: "m/m_b.mtx", "m/m_x.mtx")"));
  CHECK(read(two, {.variable = "m_x.mtx"}) == "7");
  CHECK_THAT(read(tar_member("m/m.mtx", seven).substr(0, 530)), contains("truncated"));
}

TEST_CASE("What is not a matrix file is named for what it is") {
  const Folder folder;
  CHECK_THAT(read("PK\x03\x04 and so on"), contains("the zip data is truncated or damaged"));
  CHECK_THAT(read_path(folder.path("none.csv")), contains("none.csv: cannot open: No such file"));
  CHECK_THAT(read_path(folder.path(".")), contains("is a folder"));
  CHECK_THAT(read_path("/dev/zero"), contains("line 1: a zero byte"));
  CHECK_THAT(read(gzipped(std::string(65 << 20, '1'))), contains("line 1: the line is longer than"));
}

TEST_CASE("A pipe gives the same matrix as a file") {
  const Folder folder;
  const std::string name = GENERATE("a.csv", "a.csv.gz", "a.mtx", "a.npy");
  const Matrix<double> matrix = numbered(700, 300);
  save(folder.path(name), matrix);
  REQUIRE(mkfifo(folder.path("pipe").c_str(), 0600) == 0);
  const std::jthread feeder([&] { folder.put("pipe", folder.get(name)); });
  CHECK(MatrixReader(folder.path("pipe")).read_all<double>() == matrix);
}

TEST_CASE("Batches are bounded, and cover each element once") {
  const Folder folder;
  const std::string name = GENERATE("a.csv", "a.mtx", "a.npy");
  const Index rows = GENERATE(3, 500, 140'000);
  const Matrix<double> matrix = numbered(rows, rows == 3 ? 100'000 : 420'000 / rows);
  save(folder.path(name), matrix);
  MatrixReader reader(folder.path(name));
  Matrix<Complex> promoted(reader.rows(), reader.columns());
  Index covered = 0;
  while (const auto batch = reader.next<Complex>()) {
    CHECK(batch->rows.size() * batch->columns.size() <= 1 << 17);
    covered += batch->rows.size() * batch->columns.size();
    batch->store(promoted.view());
  }
  REQUIRE(covered == matrix.size());
  CHECK(std::equal(matrix.data(), matrix.data() + covered, promoted.data()));
  CHECK(!reader.next<Complex>());
}

TEST_CASE("Line numbers hold when a CR LF straddles two buffers") {
  std::string content(GENERATE(0, 1, 2, 3, 4), ' ');
  for (int k = 0; k < 40'000; ++k) content += "1,2\r\n";
  CHECK_THAT(read(content + "1,x\r\n"), contains("line 40001,"));
}

TEST_CASE("A reader that has failed keeps failing") {
  const Folder folder;
  MatrixReader reader(folder.put("a.csv", "1,2\n3,4\n5\n"));
  CHECK_THROWS_AS(reader.next<double>(), Error);
  CHECK_THROWS_AS(reader.next<double>(), Error);
  CHECK_THROWS_WITH(MatrixReader(folder.put("z.csv", "1+2i\n")).next<double>(), contains("complex"));
}

TEST_CASE("A table that changes between the passes is refused") {
  const Folder folder;
  MatrixReader reader(folder.put("a.csv", "1,2\n3,4\n"));
  folder.put("a.csv", GENERATE("1,2\n", "1,2\n3,4\n5,6\n"));
  CHECK_THROWS_WITH(reader.read_all<double>(), contains("changed while"));
}

}  // namespace
}  // namespace tram::test
