using GrbLmm.Workbench.Reading;

namespace GrbLmm.PaperStudy.Tests;

public sealed class CovidStudyTests : IDisposable
{
    private readonly string _path = Path.GetTempFileName();

    public void Dispose() => File.Delete(_path);

    [Fact]
    public void OnlyEuropesCompleteCasesUpToTheLastDayAreStandardised()
    {
        WriteTable("Asia,Elsewhere,2020-06-01,1,1,1,1,1,1,1,1,1,1,1", "Europe,Gap,2020-06-01,1,1,1,,1,1,1,1,1,1,1");

        CountryDay[] days = CovidData.Read(_path, []);

        Assert.Equal(15 * 21, days.Length);
        Close.To(0, days.Average(day => day.Features[0]), 1e-6);
        Close.To(1, days.Sum(day => day.Features[3] * day.Features[3]) / (days.Length - 1), 1e-5);
    }

    [Fact]
    public void TheStudyPrintsBothTablesAndItsCaveat()
    {
        WriteTable();
        var output = new StringWriter();

        CovidStudy.Run(_path, seed: 0, output, TextWriter.Null);

        Assert.All(["315 rows from 15 countries", "unknown", "| life_expectancy", "| FastTree"], text =>
            Assert.Contains(text, output.ToString()));
    }

    [Fact]
    public void AnotherFileIsRefused() =>
        Assert.Throws<InputException>(() => CovidData.Read(Repository.PathOf("data", "sleepstudy.csv"), []));

    private void WriteTable(params string[] more) => File.WriteAllLines(_path,
    [
        $"continent,location,date,new_cases,{string.Join(',', CovidData.Covariates.Skip(1))}",
        .. from country in Enumerable.Range(1, 15)
           from day in Enumerable.Range(1, 30)
           let cases = (10 * day) + (country * day % 7)
           let constants = string.Join(',', Enumerable.Range(1, 9).Select(k => country * k % 17))
           select $"Europe,C{country},2020-06-{day:00},{cases},{day % 5},{constants}",
        .. more,
    ]);
}
