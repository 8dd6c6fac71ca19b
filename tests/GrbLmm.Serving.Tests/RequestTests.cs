using System.Net;
using System.Net.Http.Json;
using Microsoft.AspNetCore.Mvc;

namespace GrbLmm.Serving.Tests;

public class RequestTests(RunningService service) : IClassFixture<RunningService>
{
    [Fact]
    public async Task ConcurrentRequestsEachGetTheirOwnScore()
    {
        string[] subjects = [.. SleepModel.First.Parameters.RandomEffects.Keys, "new"];

        await Parallel.ForAsync(0, 600, new ParallelOptions { MaxDegreeOfParallelism = 16 }, async (request, _) =>
        {
            (string subject, int days) = (subjects[request % subjects.Length], request % 10);
            Assert.Equal(SleepModel.First.Score(subject, days), (await service.Predict(subject, days)).Score, 1e-3);
        });
    }

    [Fact]
    public async Task AnUnseenSubjectGetsThePopulationScore()
    {
        var (known, unseen) = (await service.Predict("308", 5), await service.Predict("someone new", 5));

        // lme4 gives 251.405 + 10.467 × days; early stopping may shrink the slope a little.
        Assert.Equal(303.74, unseen.Score, 1.0);
        Assert.Equal(known.PopulationScore, unseen.Score);
        Assert.True(known.Score > unseen.Score + 30);
    }

    [Theory]
    [InlineData("", "JSON")]
    [InlineData("""{"subject": "308", "days": """, "days")]
    [InlineData("null", "subject")]
    [InlineData("[]", "could not be converted")]
    [InlineData("""{"days": 5}""", "subject")]
    [InlineData("""{"subject": "308"}""", "days")]
    [InlineData("""{"subject": null, "days": 5}""", "subject")]
    [InlineData("""{"subject": "", "days": 5}""", "subject")]
    [InlineData("""{"subject": 308, "days": 5}""", "subject")]
    [InlineData("""{"subject": "308", "days": null}""", "days")]
    [InlineData("""{"subject": "308", "days": "NaN"}""", "days")]
    [InlineData("""{"subject": "308", "days": 3e38}""", "days")]
    [InlineData("""{"subject": "308", "days": 1e99}""", "days")]
    [InlineData("""{"subject": "308", "days": 5, "days": 6}""", "days")]
    [InlineData("""{"subject": "308", "days": 5, "dose": 1}""", "dose")]
    public async Task AMalformedBodyGets400WithTheCause(string body, string cause)
    {
        using HttpResponseMessage response = await service.Client.PostAsync("/predict", new StringContent(body));

        Assert.Equal(HttpStatusCode.BadRequest, response.StatusCode);
        Assert.Contains(cause, (await response.Content.ReadFromJsonAsync<ProblemDetails>()).Detail);
    }

    [Fact]
    public async Task AnOversizedBodyGets413()
    {
        using HttpResponseMessage response =
            await service.Client.PostAsync("/predict", new StringContent(new string(' ', 20_000)));

        Assert.Equal(HttpStatusCode.RequestEntityTooLarge, response.StatusCode);
    }
}
