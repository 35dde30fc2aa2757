// Prints draws of <random>, one on each line: draw gamma|poisson SEED N
#include <iomanip>
#include <iostream>
#include <random>
#include <string>

int main(int argc, char** argv) {
    if (argc != 4) return 2;
    std::mt19937_64 engine(std::stoull(argv[2]));
    auto print = [&](auto law) {
        for (long n = std::stol(argv[3]); n > 0; --n) std::cout << law(engine) << '\n';
    };
    std::cout << std::setprecision(17);
    if (std::string(argv[1]) == "gamma") print(std::gamma_distribution<double>(0.5, 2));
    else print(std::poisson_distribution<int>(40));
}
