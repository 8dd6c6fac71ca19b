// Scores a table with a saved pipeline, in a process that has an old ML.NET and none of our assemblies.
// Arguments: MODEL.zip INPUT.idv OUTPUT.idv
using Microsoft.ML;

var ml = new MLContext();
IDataView scored = ml.Model.Load(args[0], out _).Transform(ml.Data.LoadFromBinary(args[1]));
using FileStream output = File.Create(args[2]);
ml.Data.SaveAsBinary(scored, output);
