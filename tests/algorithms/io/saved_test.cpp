// What other programs write. The files in saved/ come from Octave 7, R 4, SciPy 1.10, pandas 1.5, h5py,
// zstd and matio.
#include <fstream>
#include <sstream>

#include "files.hpp"
#include "support/test.hpp"
#include "tram/algorithms/io_writer.hpp"

namespace tram::test {
namespace {

const std::string real_matrix = "1.5 -2 3000; 0.25 5 -6";
const std::string complex_matrix = "1.5+1i -2+0i 3000-2.5i; 0.25+3i 5+4i -6+1i";
const std::string sparse_matrix = "1.5 0 3000; 0 5 0";

std::string saved(const std::string& name) {
  const std::ifstream file(TRAM_SOURCE_DIR "/tests/algorithms/io/saved/" + name, std::ios::binary);
  REQUIRE(file.is_open());
  return (std::ostringstream() << file.rdbuf()).str();
}

TEST_CASE("Binary files and archives are told by their content") {
  for (const char* name : {"-v4.mat", "-v7.mat", "-v7.3.mat", ".npz", ".csv.xz", ".csv.bz2", ".csv.zst", ".zip"}) {
    CAPTURE(name);
    CHECK(read(saved(std::string("complex") + name)) == complex_matrix);
    CHECK(read(gzipped(saved(std::string("complex") + name))) == complex_matrix);
  }
  for (const char* name :
       {"-v4.mat", "-v6.mat", "-field.mat", "-csr.npz", "-csc.npz", "-coo.npz", "-dia.npz", ".rua"}) {
    CAPTURE(name);
    CHECK(read(saved(std::string("sparse") + name)) == sparse_matrix);
  }
  CHECK(read(saved("logical.mat")) == "1 0 1; 0 1 1");
  CHECK_THAT(read(saved("real.rds")), contains("write.csv"));
}

TEST_CASE("A binary file that is cut short is refused") {
  const std::string whole =
      saved(GENERATE("complex-v4.mat", "complex-v7.mat", "sparse-v6.mat", "complex.npz", "complex.csv.xz"));
  for (std::size_t size = 24; size < whole.size(); size += 7) {
    CAPTURE(size);
    CHECK_THAT(read(whole.substr(0, size)), contains("refused"));
  }
}

TEST_CASE("Sparse matrices may be logical or all zero, but not empty") {
  CHECK(read(saved("sparse-logical-v6.mat")) == "1 0 1; 0 1 1");
  CHECK(read(saved("sparse-logical-field.mat")) == "1 0 1; 0 1 1");
  for (const char* name : {"-v4.mat", "-v7.mat", "-logical.mat", "-csr.npz", "-dia.npz"}) {
    CAPTURE(name);
    CHECK(read(saved(std::string("zero") + name)) == "0 0 0; 0 0 0");
  }
  CHECK_THAT(read(saved("empty.mat")), contains("is empty"));
}

TEST_CASE("A MAT-file whose dimensions disagree with its numbers is refused") {
  const Folder folder;
  MatrixWriter writer(folder.path("a.mat"));
  writer.write_all(numbered(2, 3).view());
  writer.commit();
  constexpr std::size_t columns_at = 164;
  for (std::string content : {folder.get("a.mat"), saved("sparse-v6.mat"), saved("sparse-logical-v6.mat")}) {
    REQUIRE(content[columns_at] == 3);
    for (const char columns : {'\2', '\4'}) {
      content[columns_at] = columns;
      CHECK_THAT(read(content), contains("is damaged"));
    }
  }
}

TEST_CASE("An appended variable replaces one of its name") {
  CHECK(read(saved("appended.mat")) == "5 6");
  CHECK(read(saved("zero-v4.mat") + saved("zero-v4.mat")) == "0 0 0; 0 0 0");
}

TEST_CASE("Version 7.3 is read when the names of classes have no null at their end") {
  const auto variable = [](const char* name) { return read(saved("h5py-v7.3.mat.gz"), {.variable = name}); };
  CHECK(variable("R") == real_matrix);
  CHECK(variable("s.R") == real_matrix);
  CHECK(variable("I") == "1 -2");
  CHECK(variable("L") == "1 0");
  CHECK(variable("C") == "1+2i 3-4i");
  CHECK(variable("S") == sparse_matrix);
  CHECK(variable("B") == "1 0 1; 0 1 1");
  CHECK(variable("Z") == "0 0 0; 0 0 0");
  CHECK_THAT(variable("T"), contains("is text"));
  CHECK_THAT(variable("O"), contains("is an object"));
  CHECK_THAT(variable("E"), contains("is empty"));
  CHECK_THAT(variable("short"), contains("should have 2 numbers, but has 1"));
}

TEST_CASE("Version 7.3 is told by its mark, since early headers call it 7.0") {
  CHECK(read(saved("complex-v7.3.mat").replace(0, 10, "MATLAB 7.0")) == complex_matrix);
}

TEST_CASE("An archive's names need not be ASCII") {
  CHECK(read(saved("greek.npz"), {.variable = "β"}) == real_matrix);
  CHECK_THAT(read(saved("greek.npz")), contains("\"α\", \"β\""));
}

TEST_CASE("zstd may have skippable frames, several frames and a long window") {
  const std::string content = saved(GENERATE("pzstd.csv.zst", "long.csv.zst"));
  CHECK(read(content) == real_matrix);
  CHECK(read(content + content) == real_matrix + "; " + real_matrix);
  CHECK_THAT(read(content.substr(0, content.size() - 1)), contains("truncated"));
}

TEST_CASE("One of several matrices has to be named") {
  const std::string content = GENERATE(
      saved("two.mat"), "R = [1.5 -2 3000; 0.25 5 -6];\nC = [1 2];\n",
      "# name: C\n# type: scalar\n1\n\n# name: R\n# type: matrix\n# rows: 2\n# columns: 3\n 1.5 -2 3000\n 0.25 5 -6\n");
  CHECK_THAT(read(content), contains("ReadOptions::variable") && contains("\"R\"") && contains("\"C\""));
  CHECK_THAT(read(content, {.variable = "X"}), contains("has no matrix \"X\""));
  CHECK(read(content, {.variable = "R"}) == real_matrix);
  CHECK(read_path(Folder().put("two", content) + ":R") == real_matrix);
}

TEST_CASE("A MAT-file reads back as it was written") {
  const Folder folder;
  const auto matrix = MatrixReader(folder.put("c", saved("complex.npz"))).read_all<Complex>();
  MatrixWriter writer(folder.path("a.mat"));
  writer.write_all(matrix.view());
  writer.commit();
  CHECK(folder.get("a.mat").starts_with("MATLAB 5.0"));
  CHECK(read_path(folder.path("a.mat:A")) == complex_matrix);
}

TEST_CASE("A real matrix is the same however it is displayed, typed or labelled") {
  const std::string content =
      GENERATE("R =\n\n   1.0e+03 *\n\n   0.0015  -0.0020   3.0000\n   0.00025   0.0050  -0.0060\n\n",
               "R =\n\n Columns 1 and 2:\n\n 1.5 -2\n 0.25 5\n\n Column 3:\n\n 3000\n -6\n",
               "     [,1] [,2]\n[1,] 1.50   -2\n[2,] 0.25    5\n     [,3]\n[1,] 3000\n[2,]   -6\n",
               "2×3 Matrix{Float64}:\n 1.5   -2.0  3000.0\n 0.25   5.0    -6.0\n", "[1.5 -2 3000;0.25 5 -6]",
               "1.5 -2 3000;\n0.25 5 -6;\n", "1.5,-2,3000;0.25,5,-6", "[[1.5, -2.0, 3000.0], [0.25, 5.0, -6.0]]",
               "array([[ 1.5e+00, -2.0e+00,  3.0e+03],\n       [ 2.5e-01,  5.0e+00, -6.0e+00]])",
               "\"V1\" \"V2\" \"V3\"\n\"1\" 1.5 -2 3000\n\"2\" 0.25 5 -6\n", "V1 V2 V3\n1 1.5 -2 3000\n2 0.25 5 -6\n",
               "V1;V2;V3\n1;1.5;-2;3000\n2;0.25;5;-6\n", "\"1\" 1.5 -2 3000\n\"2\" 0.25 5 -6\n",
               " 0 1 2\n0 1.5 -2.0 3000.0\n1 0.25 5.0 -6.0\n", "|0|1|2\n0|1.5|-2.0|3000.0\n1|0.25|5.0|-6.0\n");
  CAPTURE(content);
  CHECK(read(content) == real_matrix);
  CHECK(warnings(content).empty());
}

TEST_CASE("Complex numbers keep their imaginary parts") {
  const std::string content =
      GENERATE("1.0 + 2.0im\t3.0 - 4.0im\n", "1.0 + 2.0im,3.0 - 4.0im\n", "   1 + 2i   3 - 4i\n", "(1,2) (3,-4)\n",
               "(1,2),(3,-4)\n", "[[1.+2.j 3.-4.j]]\n", "[1+2i 3-4i]");
  CAPTURE(content);
  CHECK(read(content) == "1+2i 3-4i");
}

TEST_CASE("Octave's types say what its numbers mean") {
  const auto octave = [](const std::string& rest) { return read("# name: A\n# type: " + rest); };
  CHECK(octave("diagonal matrix\n# rows: 2\n# columns: 3\n4\n5\n") == "4 0 0; 0 5 0");
  CHECK(octave("permutation matrix\n# size: 3\n# orient: c\n2\n3\n1\n") == "0 0 1; 1 0 0; 0 1 0");
  CHECK(octave("sparse matrix\n# nnz: 3\n# rows: 2\n# columns: 3\n1 1 1.5\n2 2 5\n1 3 3000\n") == sparse_matrix);
  CHECK(octave("int32 matrix\n# ndims: 2\n 2 2\n  1\n  3\n  2\n  4\n") == "1 2; 3 4");
  CHECK(octave("double_range\n# base, limit, increment\n1 5 2\n") == "1 3 5");
  CHECK_THAT(octave("matrix\n# ndims: 3\n 1 1 2\n1\n2\n"), contains("3 dimensions"));
  CHECK_THAT(octave("matrix\n# rows: 2\n# columns: 2\n1 2\n"), contains("fewer numbers"));
  CHECK_THAT(octave("string\n# elements: 1\n# length: 3\n1 2\n"), contains("not a matrix of numbers"));
}

TEST_CASE("Harwell-Boeing files are read by their Fortran formats") {
  const auto boeing = [](const std::string& type, const std::string& rest) {
    return read("Title\n 3 1 1 1 0\n" + type + " 2 2 2 0\n(3I1) (2I1) " + rest);
  };
  CHECK(boeing("RSA", "(2D8.1)\n133\n12\n 1.5D+00-2.5D+01\n") == "1.5 -25; -25 0");
  CHECK(boeing("RUA", "(2F3.1)\n123\n21\n015-20\n") == "0 -2; 1.5 0");
  CHECK(boeing("RUA", "(1P,2F4.1)\n123\n12\n15.020.0\n") == "1.5 0; 0 2");
  CHECK(boeing("cha", "(4F3.0)\n133\n12\n 1. 0. 2. 3.\n") == "1+0i 2-3i; 2+3i 0+0i");
  CHECK(boeing("PSA", "\n133\n12\n") == "1 1; 1 0");
  CHECK_THAT(boeing("RSE", "(2F3.1)\n133\n12\n015-20\n"), contains("elemental"));
  CHECK_THAT(boeing("RUA", "(2F3.1)\n123\n13\n015-20\n"), contains("the row 3 is not from 1 to 2"));
}

TEST_CASE("What is not recognized is not skipped in silence") {
  CHECK_THAT(read("1,2;3,4\n"), contains("ReadOptions::decimal"));
  CHECK(read("1,2;3,4\n", {.decimal = '.'}) == "1 2; 3 4");
  CHECK_THAT(read("1 * 2\n3 * 4\n"), contains("\"*\""));
  CHECK_THAT(read("3 3\n4 1 2\n1 5 3\n2 3 6\n"), contains("ReadOptions::skip_lines = 1"));
  CHECK_THAT(read("  (0, 0)\t1.5\n  (1, 1)\t5.0\n"), contains("size is not shown"));
  CHECK_THAT(read("  [,1] [,0]\na 1 2\n"), contains("backwards"));
  CHECK_THAT(read("[[1 2 ... 4]\n [5 6 ... 8]]\n"), contains("left out"));
  CHECK_THAT(read("3×2 Matrix{Int64}:\n 1 2\n 3 4\n"), contains("the heading says 3 x 2"));
  CHECK_THAT(warnings("in units of 1000\n\n1 2\n3 4\n"), contains("\"in units of 1000\""));
  CHECK_THAT(warnings("1 2\n3 4\n\n5 6\n7 8\n"), contains("read as one matrix"));
  CHECK_THAT(warnings("0,1,2\n5,5,5\n"), contains("ReadOptions::header = true"));
  CHECK(warnings("Results\n\nwho,a,b\nx,1,2\ny,3,4\n").empty());
}

}  // namespace
}  // namespace tram::test
