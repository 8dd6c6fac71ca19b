using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.Extensions.ML;

namespace Serving;

/// <summary>A minimal API that scores one row per request.</summary>
internal static class PredictionService
{
    private const int LongestBody = 16 * 1024;

    private static readonly JsonSerializerOptions StrictJson = new(JsonSerializerDefaults.Web)
    {
        AllowDuplicateProperties = false,
        NumberHandling = JsonNumberHandling.Strict,
        UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow,
    };

    public static WebApplication Build(string[] args)
    {
        // The host watches its whole content root, which by default is the working directory and may be huge.
        var host = new WebApplicationOptions { Args = args, ContentRootPath = AppContext.BaseDirectory };
        WebApplicationBuilder builder = WebApplication.CreateBuilder(host);
        builder.WebHost.UseUrls(builder.Configuration["urls"] ?? "http://127.0.0.1:5080");
        builder.WebHost.ConfigureKestrel(kestrel => kestrel.Limits.MaxRequestBodySize = LongestBody);
        builder.Logging.AddFilter("Microsoft.AspNetCore", LogLevel.Warning);

        string path = Path.GetFullPath(builder.Configuration["model"] ?? DemoModel.Train());
        builder.Services.AddSingleton(
            services => new ModelFile(path, services.GetRequiredService<ILogger<ModelFile>>()));
        builder.Services.AddHostedService<ModelFilePoller>();
        builder.Services.AddPredictionEnginePool<Visit, Prediction>();
        builder.Services.AddOptions<PredictionEnginePoolOptions<Visit, Prediction>>()
            .Configure<ModelFile>((options, file) => options.ModelLoader = file);

        WebApplication app = builder.Build();

        // Load now, so that a bad first model stops the start and not the first request.
        app.Services.GetRequiredService<PredictionEnginePool<Visit, Prediction>>();
        app.MapPost("/predict", Predict);
        app.MapGet("/model", (ModelFile file) => file.Status);
        return app;
    }

    // The body is read here because the framework's own binding answers 400 without saying why.
    private static async Task<IResult> Predict(HttpRequest request, PredictionEnginePool<Visit, Prediction> pool)
    {
        Visit? visit;
        try
        {
            CancellationToken aborted = request.HttpContext.RequestAborted;
            visit = await JsonSerializer.DeserializeAsync<Visit>(request.Body, StrictJson, aborted);
        }
        catch (JsonException error)
        {
            return Refuse(error.Message);
        }
        catch (BadHttpRequestException error)
        {
            return Results.Problem(error.Message, statusCode: error.StatusCode);
        }

        if (string.IsNullOrWhiteSpace(visit?.Subject))
        {
            return Refuse("'subject' is missing or empty. For a new subject, send any id that is not in use.");
        }

        Prediction prediction = pool.Predict(visit);
        return prediction.IsFinite() ? Results.Ok(prediction) : Refuse("'days' is too large to give a finite score.");
    }

    private static IResult Refuse(string cause) => Results.Problem(
        cause,
        statusCode: StatusCodes.Status400BadRequest,
        title: $"Send a body like {JsonSerializer.Serialize(Visit.Example, StrictJson)}");
}
