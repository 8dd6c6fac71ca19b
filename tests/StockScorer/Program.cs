// Scores tables with saved pipelines, in a process that has an old ML.NET and none of our assemblies.
// Arguments, once or more: MODEL.zip INPUT.idv OUTPUT.idv
using Microsoft.ML;

var ml = new MLContext();
foreach (string[] job in args.Chunk(3))
{
    IDataView scored = ml.Model.Load(job[0], out _).Transform(ml.Data.LoadFromBinary(job[1]));
    using FileStream output = File.Create(job[2]);
    ml.Data.SaveAsBinary(scored, output);
}
