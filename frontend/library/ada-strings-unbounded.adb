with Ada.Strings.Fixed;

package body Ada.Strings.Unbounded is
   function To_Unbounded_String (Source : String) return Unbounded_String is
     (Null_Unbounded_String & Source);

   function To_String (Source : Unbounded_String) return String is
     (Slice (Source, 1, Source.Length));

   procedure Set_Unbounded_String (Target : out Unbounded_String; Source : String) is
   begin
      Target := To_Unbounded_String (Source);
   end Set_Unbounded_String;

   function Length (Source : Unbounded_String) return Natural is (Source.Length);

   function Element (Source : Unbounded_String; Index : Positive) return Character is
     (if Index <= Source.Length then Source.Shared.Text (Index) else raise Index_Error);

   function Slice (Source : Unbounded_String; Low : Positive; High : Natural) return String is
   begin
      if Low - 1 > Source.Length or High > Source.Length then
         raise Index_Error;
      elsif Source.Shared = null then
         return "";
      end if;
      return Source.Shared.Text (Low .. High);
   end Slice;

   function Index (Source : Unbounded_String; Pattern : String; Going : Direction := Forward)
     return Natural is (Fixed.Index (To_String (Source), Pattern, Going));

   function Trim (Source : Unbounded_String; Side : Trim_End) return Unbounded_String is
     (To_Unbounded_String (Fixed.Trim (To_String (Source), Side)));

   procedure Append (Source : in out Unbounded_String; New_Item : Unbounded_String) is
   begin
      Source := Source & New_Item;
   end Append;

   procedure Append (Source : in out Unbounded_String; New_Item : String) is
   begin
      Source := Source & New_Item;
   end Append;

   procedure Append (Source : in out Unbounded_String; New_Item : Character) is
   begin
      Source := Source & New_Item;
   end Append;

   function "&" (Left : Unbounded_String; Right : String) return Unbounded_String is
      Total  : constant Natural := Left.Length + Right'Length;
      Shared : Buffer_Access := Left.Shared;
   begin
      if Shared = null or else Shared.Used /= Left.Length or else Shared.Capacity < Total then
         Shared := new Buffer (Total + Natural'Min (Left.Length, Natural'Last - Total));
         Shared.Text (1 .. Left.Length) := To_String (Left);
      end if;
      Shared.Text (Left.Length + 1 .. Total) := Right;
      Shared.Used := Total;
      return (Shared, Total);
   end "&";

   function "&" (Left, Right : Unbounded_String) return Unbounded_String is
     (Left & To_String (Right));
   function "&" (Left : String; Right : Unbounded_String) return Unbounded_String is
     (To_Unbounded_String (Left) & Right);
   function "&" (Left : Unbounded_String; Right : Character) return Unbounded_String is
     (Left & String'(1 => Right));
   function "&" (Left : Character; Right : Unbounded_String) return Unbounded_String is
     (String'(1 => Left) & Right);

   function "=" (Left, Right : Unbounded_String) return Boolean is (Left = To_String (Right));
   function "=" (Left : Unbounded_String; Right : String) return Boolean is
     (To_String (Left) = Right);
   function "=" (Left : String; Right : Unbounded_String) return Boolean is (Right = Left);
   function "<" (Left, Right : Unbounded_String) return Boolean is
     (To_String (Left) < To_String (Right));
   function "<=" (Left, Right : Unbounded_String) return Boolean is (not (Right < Left));
   function ">" (Left, Right : Unbounded_String) return Boolean is (Right < Left);
   function ">=" (Left, Right : Unbounded_String) return Boolean is (not (Left < Right));
end Ada.Strings.Unbounded;
