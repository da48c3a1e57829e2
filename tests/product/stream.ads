package Stream is
   type Money is delta 0.01 digits 12;
   type Rate is delta 0.0001 digits 5 range 0.0 .. 1.0;
   type Sample is range -32_768 .. 32_767;
   type Window is array (0 .. 3) of Sample;
   type Totals is record
      Vat, Largest : Money := 0.0;
   end record;

   procedure Add (T : in out Totals; Net : Money; Tax : Rate);
   procedure Rise (Past : in out Window; X : Sample; Y : out Integer);
   procedure Post (Balance : in out Money; Amount : Money; After : out Money);
   procedure Line (Net : Money; Tax : Rate; Vat, Same : out Money);
end Stream;

package body Stream is
   procedure Add (T : in out Totals; Net : Money; Tax : Rate) is
   begin
      T := (T.Vat + Money'Round (Net * Tax), Money'Max (T.Largest, Net));
   end Add;

   procedure Rise (Past : in out Window; X : Sample; Y : out Integer) is
   begin
      Y := Integer (X) - Integer (Past (3));
      Past := (X, Past (0), Past (1), Past (2));
   end Rise;

   procedure Post (Balance : in out Money; Amount : Money; After : out Money) is
   begin
      Balance := Balance + Amount;
      After := Balance;
   end Post;

   procedure Line (Net : Money; Tax : Rate; Vat, Same : out Money) is
   begin
      Vat := Money'Round (Net * Tax);
      Same := Net;
   end Line;
end Stream;
